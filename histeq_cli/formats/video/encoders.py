"""Choose how a video's new frames are compressed: as its old ones were, and about as well."""

import math
import struct
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import av
from av.container import OutputContainer

from ...runtime.machine import usable_cores
from ..options import EncodeOptions
from .pixels.hdr import LightLevels
from .pixels.planes import BT709, NARROW_RANGE, bits_of
from .source import Video

# At this `--quality` little is lost to the eye. It is a constant rate factor of 18 in x264.
_DEFAULT_QUALITY = 88
_WORST_RATE_FACTOR, _RATE_FACTOR_PER_QUALITY = 40, 0.25
# A coarse video would only grow at that quality, so it gets the rate factor at which a sample of it
# grows by this much. More contrast takes more bits. A cap on the bit rate would be simpler, but it
# starves a recording that idles, and makes the encoders' threads give other bytes on every run.
_LARGEST_GROWTH = 1.35
_RATE_FACTOR_PER_HALVING = 5  # of the size
_COARSEST_RATE_FACTOR = 33


class Encoder(NamedTuple):
    name: str
    usual: Mapping[str, str] = {}
    smaller: Mapping[str, str] = {}  # the options that `--smaller` changes
    has_rate_factor: bool = True


_LOSSLESS = "ffvhuff huffyuv lagarith magicyuv png qtrle rawvideo utvideo v210"
_WITHOUT_RATE_FACTOR = "cfhd dnxhd ffv1 magicyuv png qtrle v210"
# By the codec's name. A video in any other codec becomes H.264.
_ENCODERS = {
    "h264": Encoder("libx264", {"preset": "medium"}, {"preset": "slower"}),
    "hevc": Encoder("libx265", {"preset": "fast"}, {"preset": "slow"}),
    "prores": Encoder("prores_ks", has_rate_factor=False),
    **{name: Encoder(name, has_rate_factor=False) for name in _WITHOUT_RATE_FACTOR.split()},
}
# An encoder's own names for the profiles that its decoder reports.
_PROFILES = {
    "prores": {"Proxy": "0", "LT": "1", "Standard": "2", "HQ": "3", "4444": "4", "XQ": "5"},
    "dnxhd": {"DNXHD": "dnxhr_hq"}
    | {f"DNXHR {name}": f"dnxhr_{name.lower()}" for name in ("LB", "SQ", "HQ", "HQX", "444")},
}


class Encoding(NamedTuple):
    encoder: str
    pixel_format: str
    options: dict[str, str]
    notes: list[str]
    colorspace: int
    color_range: int

    def suit(self, frame: av.VideoFrame) -> av.VideoFrame:
        """Return the frame in the encoder's format."""
        if frame.format.is_rgb and not av.VideoFormat(self.pixel_format).is_rgb:
            return frame.reformat(
                format=self.pixel_format, dst_colorspace=BT709, dst_color_range=NARROW_RANGE
            )
        return frame.reformat(format=self.pixel_format)


def choose_encoding(
    video: Video,
    frame: av.VideoFrame,
    asked: EncodeOptions,
    output: OutputContainer,
    light_levels: LightLevels | None,
) -> Encoding:
    """Return the encoding for a video with this first frame, in this container."""
    encoder, pixel_format, notes = _ENCODERS.get(video.codec), video.pixel_format, []
    codecs_held = output.supported_codecs
    is_held = encoder and encoder.name in codecs_held
    if not is_held and video.codec in _LOSSLESS.split() and output.format.name == "matroska":
        encoder = _ENCODERS["ffv1"]
        notes.append(f"its {video.codec} video was written as FFV1, which is lossless too")
    if encoder is None or encoder.name not in codecs_held:
        encoder, pixel_format = _ENCODERS["h264"], _for_phones(frame)
        notes.append(f"its {video.codec} video was written as H.264")
    elif not _takes(encoder, pixel_format):
        pixel_format = _deepest_like(encoder, frame)
    colours = frame.colorspace, frame.color_range
    if frame.format.is_rgb and not av.VideoFormat(pixel_format).is_rgb:
        colours = BT709, NARROW_RANGE
        notes.append(f"its {video.pixel_format} pixels became YCbCr, without transparency")

    options = {**encoder.usual, **(encoder.smaller if asked.smaller else {})}
    if encoder.has_rate_factor:
        quality = asked.quality or _DEFAULT_QUALITY
        options["crf"] = str(_WORST_RATE_FACTOR - _RATE_FACTOR_PER_QUALITY * quality)
        if video.packets.has_pauses:  # a muxer would take the reordering's delay off the duration
            options["bf"] = "0"
    elif profile := _PROFILES.get(video.codec, {}).get(video.profile):
        options["profile"] = profile
    display = _mastering_display(frame)
    levels = light_levels and "{},{}".format(*light_levels)
    if encoder.name == "libx264":
        repeatable = {"cpu-independent": 1}  # or its AVX-512 code gives other bytes now and then
        options["x264-params"] = _joined(repeatable | {"mastering-display": display, "cll": levels})
    if encoder.name == "libx265":
        own = {"log-level": "none", "pools": usable_cores(), "bframes": options.pop("bf", "")}
        options["x265-params"] = _joined(own | {"master-display": display, "max-cll": levels})
    elif frame.interlaced_frame:
        options["flags"] = "+ildct+ilme"
    return Encoding(encoder.name, pixel_format, options, notes, *colours)


def _joined(parameters: Mapping[str, object]) -> str:
    return ":".join(f"{name}={value}" for name, value in parameters.items() if value)


def fitted_to_size(encoding: Encoding, video: Video, sample: Iterable[av.VideoFrame]) -> Encoding:
    """Raise the rate factor if the enhanced sample, encoded on trial, is far larger than it was."""
    if "crf" not in encoding.options:
        return encoding
    trial: Any = av.CodecContext.create(encoding.encoder, "w")
    trial.options, trial.pix_fmt = dict(encoding.options), encoding.pixel_format
    trial.framerate, trial.time_base = video.rate, 1 / video.rate
    trial.thread_type, trial.thread_count = "AUTO", encoder_threads()
    sizes: list[int] = []
    for number, frame in enumerate(sample):
        if not number:
            trial.width, trial.height = frame.width, frame.height
        frame.pts, frame.time_base = number, trial.time_base
        sizes += (packet.size for packet in trial.encode(encoding.suit(frame)))
    if not trial.is_open:
        return encoding
    sizes += (packet.size for packet in trial.encode(None))

    excess = max(video.packets.sample.growth_to(sizes) / _LARGEST_GROWTH, 1)
    rate_factor = float(encoding.options["crf"]) + _RATE_FACTOR_PER_HALVING * math.log2(excess)
    options = encoding.options | {"crf": f"{min(rate_factor, _COARSEST_RATE_FACTOR):.1f}"}
    return encoding._replace(options=options)


def encoder_threads() -> int:
    """Return as many as x264 would choose. They shape its bytes, so `--jobs` has no say."""
    return usable_cores() * 3 // 2


def _takes(encoder: Encoder, pixel_format: str) -> bool:
    return any(
        each.name == pixel_format for each in av.Codec(encoder.name, "w").video_formats or ()
    )


def _for_phones(frame: av.VideoFrame) -> str:
    """Return 4:2:0, which alone phones play, unless the frame's size is odd and rules it out."""
    chroma = "444" if frame.width % 2 or frame.height % 2 else "420"
    return f"yuv{chroma}p" if bits_of(frame) == 8 else f"yuv{chroma}p10le"


def _deepest_like(encoder: Encoder, frame: av.VideoFrame) -> str:
    """Return the frame's format in ten bits, as ProRes 4444 is decoded to twelve, or packed."""
    in_ten_bits = frame.format.name.replace("p12le", "p10le")
    alike = in_ten_bits, "bgra" if len(frame.format.components) > 3 else "bgr0"
    options = alike if frame.format.is_rgb else alike[:1]
    return next((each for each in options if _takes(encoder, each)), _for_phones(frame))


def _mastering_display(frame: av.VideoFrame) -> str:
    """Return the display that an HDR video was graded on, if it names one, for an encoder."""
    stated = frame.side_data.get("MASTERING_DISPLAY_METADATA")
    if stated is None:
        return ""
    # Ten fractions: x and y of red, green, blue and white, then the least and the most nits.
    numbers = struct.unpack_from("20i", bytes(stated))
    *places, least, most = (a / (b or 1) for a, b in zip(numbers[::2], numbers[1::2], strict=True))
    red, green, blue, white = (
        f"({x * 50_000:.0f},{y * 50_000:.0f})"
        for x, y in zip(places[::2], places[1::2], strict=True)
    )
    nits = f"({most * 10_000:.0f},{least * 10_000:.0f})"
    return f"G{green}B{blue}R{red}WP{white}L{nits}"
