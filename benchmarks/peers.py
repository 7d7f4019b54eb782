"""The scripts that histeq is measured against: `python peers.py NAME IN OUT`.

Each has a process for every core and the same quality as histeq. Each process has one thread,
except that pillow-heif is left to its defaults.
"""

import multiprocessing
import os
import sys

QUALITY = 92
HEIC_QUALITY = 50


def opencv(source: str, target: str, equalize: bool = True) -> None:
    image = cv2.imread(source)
    if equalize:
        planes = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)
        planes[..., 0] = cv2.equalizeHist(planes[..., 0])
        image = cv2.cvtColor(planes, cv2.COLOR_YCrCb2BGR)
    # OpenCV's default for PNG is its fastest setting.
    cv2.imwrite(target, image, [cv2.IMWRITE_JPEG_QUALITY, QUALITY] if ".jpg" in target else [])


def floor(source: str, target: str) -> None:
    opencv(source, target, equalize=False)


def vips(source: str, target: str) -> None:
    import pyvips  # libvips does not survive a fork

    options = {"Q": QUALITY, "subsample_mode": "on"} if ".jpg" in target else {"compression": 1}
    image = pyvips.Image.new_from_file(source)
    if image.format == "float":  # it equalizes only integers
        image = (image * 65535).cast("ushort")
    image.hist_equal().write_to_file(target, **({} if ".tif" in target else options))


def heif(source: str, target: str) -> None:
    import pillow_heif

    pillow_heif.open_heif(source).save(target, quality=HEIC_QUALITY)


if __name__ == "__main__":
    name, inputs, outputs = sys.argv[1:]
    os.environ["VIPS_CONCURRENCY"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if name in ("opencv", "floor"):
        import cv2

        cv2.setNumThreads(1)
    work = [(f"{inputs}/{file}", f"{outputs}/{file}") for file in os.listdir(inputs)]
    with multiprocessing.get_context("fork").Pool() as pool:
        pool.starmap({"opencv": opencv, "floor": floor, "vips": vips, "heif": heif}[name], work)
