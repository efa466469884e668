"""PNG, GIF and MP4. An animation goes to its file a frame at a time."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress

import imageio_ffmpeg
from matplotlib.colors import to_rgba_array
from PIL import GifImagePlugin, Image, ImageChops, PngImagePlugin

from core.atomic import replacing
from core.errors import InputError
from core.progress import listen, report
from core.version import __version__
from dashboard.reports.exports.film import Film
from dashboard.reports.exports.sheet import Sheet

PRINT_DPI = 300
FRAMES_A_SECOND = 8
_GIF_DPI, _MP4_DPI = 100, 140


def write_png(film: Film, path: str | os.PathLike[str]) -> None:
    """The film's first frame, at print resolution."""
    record = PngImagePlugin.PngInfo()
    texts = {"Title": film.title, "Software": f"AirKrige {__version__}"}
    for name, text in (texts | {"Comment": film.provenance.json()}).items():
        record.add_itxt(name, text)
    with replacing(path) as draft:
        picture = Sheet(film, PRINT_DPI).render(next(iter(film.frames())))
        picture.save(draft, "PNG", pnginfo=record, dpi=(PRINT_DPI, PRINT_DPI))


def write_gif(film: Film, path: str | os.PathLike[str]) -> None:
    """Pillow's own writer keeps every frame until the end, so its parts are used one by one."""
    with replacing(path) as draft, draft.open("wb") as file:
        palette: Image.Image | None = None
        previous: Image.Image | None = None
        for picture in _rendered(film, Sheet(film, _GIF_DPI)):
            palette = palette or _palette(film, picture)
            changed = (0, 0, *picture.size)
            if previous is not None:
                changed = ImageChops.difference(picture, previous).getbbox() or (0, 0, 1, 1)
            part = picture.crop(changed).quantize(palette=palette, dither=Image.Dither.NONE)
            if previous is None:
                info = {"loop": 0, "comment": film.provenance.json().encode("utf-8")}
                file.writelines(GifImagePlugin.getheader(part, info=info)[0])
            parts = GifImagePlugin.getdata(
                part, changed[:2], duration=1000 / FRAMES_A_SECOND, disposal=1
            )
            file.writelines(parts)
            parts.clear()  # The list belongs to a class, which only the garbage collector frees.
            previous = picture
        file.write(b";")


def write_mp4(film: Film, path: str | os.PathLike[str]) -> None:
    """H.264 in the plain form that browsers and slide programs play."""
    sheet = Sheet(film, _MP4_DPI)
    with replacing(path) as draft, tempfile.TemporaryFile() as complaints:
        draft.touch()
        command = [
            *(_ffmpeg(), "-y", "-xerror", "-loglevel", "error", "-f", "rawvideo"),
            *("-pix_fmt", "rgb24", "-s", "{}x{}".format(*sheet.size)),
            *("-r", str(FRAMES_A_SECOND), "-i", "pipe:", "-vf", "scale=out_color_matrix=bt709"),
            *("-colorspace", "bt709", "-c:v", "libx264", "-preset", "veryfast", "-crf", "20"),
            *("-pix_fmt", "yuv420p", "-movflags", "+faststart"),
            *("-metadata", f"comment={film.provenance.json()}", f"file:{draft.absolute()}"),
        ]
        encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=complaints)
        assert encoder.stdin is not None
        try:
            with suppress(BrokenPipeError), encoder.stdin:
                for picture in _rendered(film, sheet):
                    encoder.stdin.write(picture.tobytes())
        finally:
            encoder.wait()
        complaints.seek(0)
        complaint = complaints.read().decode(errors="replace").strip().rpartition("\n")[2]
        if encoder.returncode or complaint:
            raise OSError(f"FFmpeg stopped: {complaint or f'code {encoder.returncode}'}")


def _rendered(film: Film, sheet: Sheet) -> Iterator[Image.Image]:
    frames = iter(film.frames())
    for index in range(film.count):
        report("Drawing frames", index / film.count)
        with listen(None):
            frame = next(frames)
        yield sheet.render(frame)
    report("Drawing frames", 1)


def _palette(film: Film, first: Image.Image) -> Image.Image:
    """One palette for all frames: every colour of the scales, then what the first frame needs."""
    scales = list(dict.fromkeys(panel.scale for panel in film.panels))
    wanted = ["#ffffff", *(c for scale in scales for c in scale.palette(128 // len(scales)))]
    colours = to_rgba_array(wanted)[:, :3] * 255
    fixed = colours.round().astype(int).ravel().tolist()
    spare = 256 - len(colours)
    others = first.quantize(spare, Image.Quantize.MAXCOVERAGE).getpalette() or []
    palette = Image.new("P", (1, 1))
    palette.putpalette(fixed + others[: 3 * spare])
    return palette


def _ffmpeg() -> str:
    try:
        return imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError:
        raise InputError(
            "MP4 needs FFmpeg, which imageio-ffmpeg does not carry for this system",
            "Install FFmpeg, or write a GIF",
        ) from None
