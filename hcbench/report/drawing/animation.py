"""A descent as a film: a GIF, or a page with a slider that needs no network."""

import base64
import html
import io
import json
import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from hcbench.report.drawing.descent import Descent, lay_out
from hcbench.report.render.style import SETTINGS

FRAMES = 60  # at most; a longer descent is sampled evenly
FRAME_MILLISECONDS, LAST_FRAME_MILLISECONDS = 300, 2000
PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<body style="font-family: sans-serif; max-width: 1000px; margin: 1em auto">
<img id="frame" alt="{title}" style="max-width: 100%">
<p style="display: flex; gap: 1em; margin: 1em">
  <button id="play" style="width: 5em">Pause</button>
  <input id="slider" type="range" max="{last}" value="0" aria-label="Frame" style="flex: 1">
</p>
<script>
const frames = {frames};
const [frame, play, slider] = ["frame", "play", "slider"].map(id => document.getElementById(id));
let playing = true;
const show = () => frame.src = "data:image/png;base64," + frames[slider.value];
const setPlaying = now => {{ playing = now; play.textContent = now ? "Pause" : "Play"; }};
slider.oninput = () => {{ setPlaying(false); show(); }};
play.onclick = () => {{
  if (slider.value === slider.max) slider.value = 0;
  setPlaying(!playing);
  show();
}};
setInterval(() => {{
  if (!playing) return;
  slider.stepUp();
  show();
  if (slider.value === slider.max) setPlaying(false);
}}, {milliseconds});
show();
</script>
</html>
"""


def save_animation(descent: Descent, path: Path) -> None:
    """Writes the descent as a GIF if the path ends in .gif, and otherwise as an HTML page."""
    frames = _frames(descent)
    if path.suffix.lower() == ".gif":
        pauses = [FRAME_MILLISECONDS] * (len(frames) - 1) + [LAST_FRAME_MILLISECONDS]
        frames[0].save(path, save_all=True, append_images=frames[1:], duration=pauses, loop=0)
        return
    page = PAGE.format(
        title=html.escape(descent.title),
        last=len(frames) - 1,
        frames=json.dumps(list(map(_encoded, frames))),
        milliseconds=FRAME_MILLISECONDS,
    )
    path.write_text(page, encoding="utf-8")


def _frames(descent: Descent) -> list[Image.Image]:
    known = sorted(descent.points) or [iterate.iteration for iterate in descent.iterates]
    chosen = np.unique(np.linspace(0, len(known) - 1, FRAMES).round().astype(int))
    frames = []
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained", dpi=100)
        canvas, show = FigureCanvasAgg(figure), lay_out(figure, descent)
        for place in chosen:
            show(known[place])
            pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
            frames.append(Image.frombytes("RGBA", size, pixels).convert("RGB"))
            figure.set_layout_engine("none")  # laid out once, so that nothing jumps
    return frames


def _encoded(frame: Image.Image) -> str:
    buffer = io.BytesIO()
    frame.save(buffer, "png")
    return base64.b64encode(buffer.getvalue()).decode()
