"""Simulations that run on a canvas in the reader's browser, with no kernel and no network."""

import json
from base64 import b64encode
from html import escape
from importlib.resources import files

from .captions import add_anchor, add_caption
from .output import CHECK, mode, publish

ASSETS = files(__package__) / "assets" / "live"
_FRAMEWORK = ("maps.js", "plot.js", "torus.js", "player.js")

#: What each kind shows, for someone who cannot see it.
KINDS = {
    "cobweb": "Two orbits of the tent map on a cobweb diagram, and the gap between them, which "
    "grows exponentially until it is as large as the interval.",
    "chain": "A Metropolis chain on the spiky landscape of the open tent's escape times, its "
    "recent path, and the histogram of its visits beside the flat target.",
    "intermittency": "An orbit of the Pomeau-Manneville map against time, with quiet phases "
    "between bursts, and a histogram of their lengths that follows a power law.",
    "sticking": "An orbit of the standard map that circles an island for a long time and then "
    "falls into the leak, in phase space and as its angle against time.",
    "shooting": "An orbit of the standard map, and a new one grown both ways from a push in its "
    "middle. The gap between them is smallest at the push.",
    "ladder": "A family tree of orbits, whose survivors are copied at each rung of a ladder of "
    "times, and the survival probability that they give, beside that from brute force.",
    "window": "Orbits of the tent map that fan out by their number of left turns, with a frozen "
    "past and a window at the front, and the binomial distribution that their weights give.",
    "disks": "A path that bounces between three disks before it leaves, and the share of particles "
    "that last for each time, which falls in steps along a straight line on a logarithmic axis.",
}


def live(kind: str, *, caption: str | None = None, name: str | None = None) -> None:
    """Show a simulation that the reader can play, pause, step and reset.

    In print, and where scripts do not run, a saved still of it is shown instead.

    Parameters
    ----------
    kind : str
        ``"cobweb"``, ``"chain"``, ``"intermittency"``, ``"sticking"``, ``"shooting"``,
        ``"ladder"``, ``"window"`` or ``"disks"``.
    caption : str, optional
        One paragraph of Markdown, with ``$maths$``.
    name : str, optional
        The label by which the book's text refers to the figure.
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}, got {kind!r}")
    add_anchor(name)
    publish_scene(kind, KINDS[kind])
    add_caption(caption, name)


def publish_scene(
    kind: str, alt: str, options: dict[str, float] | None = None, *, still: bool = True
) -> None:
    """Show the scene `kind`, whose script can read `options`."""
    forms = {"text/plain": alt}
    if mode() != CHECK:
        forms["text/html"] = scene_html(kind, alt, options, still=still)
    publish(forms)


def scene_html(
    kind: str, alt: str, options: dict[str, float] | None = None, *, still: bool = True
) -> str:
    """Return HTML that carries all it needs. The script adds the controls, so none is ever dead."""
    style = (ASSETS / "live.css").read_text(encoding="utf-8")
    arguments = f"document.currentScript.parentElement, {json.dumps(options or {})}"
    return (
        f'<div class="cb-live" data-kind="{kind}" data-alt="{escape(alt)}"><style>{style}</style>'
        + (_still(kind, alt) if still else f"<noscript>{escape(alt)}</noscript>")
        + f'<script>((root, options) => {{\n"use strict";\n{script(kind)}\n'
        + f"mount(root, scene);\n}})({arguments})</script></div>"
    )


def script(kind: str) -> str:
    """Return the framework's JavaScript, followed by the scene's."""
    paths = [*(ASSETS / name for name in _FRAMEWORK), ASSETS / "scenes" / f"{kind}.js"]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _still(kind: str, alt: str) -> str:
    png = b64encode((ASSETS / "stills" / f"{kind}.png").read_bytes()).decode()
    return (
        f'<div class="cb-live-still"><img src="data:image/png;base64,{png}" alt="{escape(alt)}"'
        ' width="720" style="max-width: 100%; height: auto">'
        "<p>A saved still. The simulation runs in a browser, on the site or in a trusted notebook."
        "</p></div>"
    )
