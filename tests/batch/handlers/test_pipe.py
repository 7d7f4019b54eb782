"""Pictures and video frames pass through pipes."""

import os
import subprocess
from pathlib import Path
from subprocess import PIPE

from histeq_cli import enhance
from tests.support import HISTEQ, histeq, load, needs, opened, photo, save, saved


def test_stdout_holds_the_image_and_nothing_else(faulty):
    source = saved(photo(), "PNG")
    result = histeq("enhance", "-m", "faulty:on=0", "-", "-", stdin=source, env=faulty)
    assert "chatter" in result.err
    histeq("enhance", "-m", "faulty:on=0", "-", "out.png", stdin=source, env=faulty)
    assert result.stdout == Path("out.png").read_bytes()
    assert (load(result.stdout) == enhance(photo(), "ghe")).all()


def test_a_frame_comes_out_before_the_next_goes_in():
    with subprocess.Popen([*HISTEQ, "enhance", "-", "-"], stdin=PIPE, stdout=PIPE) as process:
        for seed in range(3):
            expected = saved(enhance(photo(seed)), "PPM")
            process.stdin.write(saved(photo(seed), "PPM"))
            process.stdin.flush()
            assert process.stdout.read(len(expected)) == expected
    assert process.returncode == 0


def test_a_stream_cut_short_fails_after_its_whole_frames():
    frame = saved(photo(), "PPM")
    result = histeq("enhance", "-", "-", stdin=frame + frame[:-9], code=1)
    assert (len(result.stdout), "ends early" in result.err) == (len(frame), True)
    histeq("enhance", "-", "out.ppm", stdin=frame + frame[:-9], code=1)
    assert not os.listdir()


@needs("ffmpeg")
def test_video_between_two_ffmpegs():
    feed = "ffmpeg -v error -f lavfi -i testsrc=s=64x48:d=1:r=7 -f image2pipe -c:v ppm -"
    video = histeq("enhance", "--smooth", 3, "-", "-", stdin=subprocess.check_output(feed.split()))
    drain = "ffmpeg -v error -f image2pipe -c:v ppm -i - -f rawvideo -"
    assert len(subprocess.check_output(drain.split(), input=video.stdout)) == 7 * 64 * 48 * 3


def test_a_piped_frame_is_converted_when_asked_and_otherwise_keeps_its_kind():
    source, expected = saved(photo(), "PPM"), enhance(photo())
    as_png = histeq("enhance", "--to", "png", "-", "-", stdin=source).stdout
    assert (opened(as_png).format, "histeq" in opened(as_png).text) == ("PNG", True)
    assert (load(as_png) == expected).all()
    as_pam = histeq("enhance", "--to", "pam", "-", "-", stdin=source * 2).stdout
    assert (as_pam.count(b"P7\n"), as_pam.count(expected.tobytes())) == (2, 2)
    assert histeq("enhance", "--strength", 0, "-", "-", stdin=as_pam).stdout == as_pam
    back = histeq("enhance", "--strength", 0, "--to", "ppm", "-", "-", stdin=as_pam).stdout
    assert back == saved(expected, "PPM") * 2


def test_keep_dates_on_a_pipe_gets_a_note():
    piped = save("a.png").read_bytes()
    assert "--keep-dates" in histeq("enhance", "--keep-dates", "-", "b.png", stdin=piped).err


def test_a_picture_on_a_pipe_gets_its_notes():
    narrow = saved(photo(colour=False).astype("u2"), "PNG")
    assert "using the data's own range" in histeq("enhance", "-", "-", stdin=narrow).err
