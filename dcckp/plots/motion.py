"""Figures that move without a kernel: all their frames are computed beforehand, for Plotly."""

import base64
import html
import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

MIME_TYPE = "application/vnd.plotly.v1+json"
LETTERS = 42  # in a line that fits a phone
MOST_BUTTONS = 2  # with more frames, the control is a slider

Spec: TypeAlias = dict[str, Any]  # a part of a figure, as Plotly has it in JSON
Axis: TypeAlias = tuple[str, float, float] | tuple[str, float, float, str]

# JupyterLab fits a figure to its width by itself, and a responsive one loses its height there.
_IN_JUPYTER = {"displayModeBar": False, "responsive": False, "typesetMath": False}
_ON_A_PAGE = _IN_JUPYTER | {"responsive": True}
_HEIGHT = 460  # in pixels, of a figure with one panel
_AT_ONCE = {"mode": "immediate", "frame": {"duration": 0}, "transition": {"duration": 0}}
_IN_TURN = _AT_ONCE | {"frame": {"duration": 180}, "fromcurrent": True}
_ROUND_NUMBERS = [digit * 10.0**power for power in range(-6, 10) for digit in (1, 3)]
_BELOW = {"x": 0, "xanchor": "left", "y": 0, "yanchor": "top"}


@dataclass(frozen=True, repr=False)
class Moving:
    """A moving figure. A notebook shows it if it is a cell's last line, and so does the book.

    Attributes
    ----------
    description : str
        What it shows, for those who cannot see it.
    figure : dict
        For ``plotly.graph_objects.Figure``, if you want to change it.

    Examples
    --------
    >>> from plotly.graph_objects import Scatter
    >>> from dcckp import plots
    >>> plots.moving("a line", [Scatter(x=[0, 1], y=[0, 1])], x=("x", 0, 1), y=("y", 0, 1))
    A moving figure: a line
    """

    description: str
    figure: Spec

    def __repr__(self) -> str:
        return f"A moving figure: {self.description}"

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        import plotly.io

        if plotly.io.renderers.default == "colab":
            return plotly.io.base_renderers.ColabRenderer(_ON_A_PAGE).to_mimebundle(self.figure)
        return {MIME_TYPE: self.figure}

    def to_html(self, **options: Any) -> str:
        """A web page that needs no connection.

        Parameters
        ----------
        **options
            Those of ``plotly.io.to_html``.

        Returns
        -------
        str

        Examples
        --------
        >>> import dcckp
        >>> from dcckp import plots
        >>> plots.play([dcckp.history(n=20, iterations=500)]).to_html().startswith("<")
        True
        """
        import plotly.io

        height = f"{self.figure['layout'].get('height', _HEIGHT)}px"
        usual = {"config": _ON_A_PAGE, "auto_play": False, "validate": False}
        return plotly.io.to_html(self.figure, **usual | {"default_height": height} | options)


def _text(given: Any) -> Any:
    """A text, or those in a list, as Plotly takes them: in HTML."""
    if isinstance(given, list):
        return list(map(_text, given))
    if isinstance(given, str):
        return html.escape(given, quote=False).replace("\n", "<br>")
    return given


def _spec(trace: Any) -> Spec:
    """A trace in plain JSON. Its points go as bytes, as a notebook would give each a line."""
    import plotly.io

    spec = json.loads(plotly.io.json.to_json_plotly(trace))
    for axis in spec.keys() & {"x", "y"}:
        numbers = np.array(spec[axis] or [np.nan], "<f4")
        spec[axis] = {"dtype": "f4", "bdata": base64.b64encode(numbers.tobytes()).decode()}
    for field in spec.keys() & {"name", "text", "hovertext", "customdata"}:
        spec[field] = _text(spec[field])
    return spec


def _frames(states: list[list[Spec]], first_place: int) -> list[Spec]:
    """Each has only what differs among them."""
    differing = [
        [
            field
            for field in versions[0]
            if any(one[field] != versions[0][field] for one in versions)
        ]
        for versions in zip(*states, strict=True)
    ]
    places = list(range(first_place, first_place + len(differing)))
    return [
        {
            "name": str(number),
            "traces": places,
            "data": [
                {field: one[field] for field in fields} for one, fields in zip(state, differing)
            ],
        }
        for number, state in enumerate(states)
    ]


def _animate(frames: list[Spec | str], pace: Spec = _AT_ONCE) -> Spec:
    """What a control does: go through some frames, each given whole or by its name."""
    return {"method": "animate", "args": [frames, pace]}


def _choices(captions: list[str], letters: int, *before: Spec) -> list[Spec]:
    """A control for each frame."""
    return [
        {"label": _text(textwrap.fill(caption, letters))} | _animate([*before, str(place)])
        for place, caption in enumerate(captions)
    ]


def _buttons(*buttons: Spec) -> Spec:
    place = _BELOW | {"pad": {"t": 52}}
    return place | {"type": "buttons", "direction": "right", "buttons": list(buttons)}


def _slider(steps: list[Spec], first: int, indent: int = 0) -> Spec:
    place = _BELOW | {"pad": {"t": 46, "l": indent}}
    no_ticks = {"ticklen": 0, "minorticklen": 0, "font": {"size": 1, "color": "white"}}
    caption = {"currentvalue": {"font": {"size": 13, "color": "black"}}}
    return place | no_ticks | caption | {"steps": steps, "active": first}


def _player(captions: list[str], frames: list[Spec], first: int) -> Spec:
    """A slider, and beside it a button to play or, while it plays, one to pause.

    No script runs in a notebook that is only opened. So the frames do the work, and get a layout
    for it: each moves the slider, and makes the pause button stop at itself.
    """
    playing = {"updatemenus": [{"visible": False}, {"visible": True}]}
    stopped = {"updatemenus": [{"visible": True}, {"visible": False}]}
    steps = _choices(captions, LETTERS * 2 // 3, {"layout": stopped})
    pauses = [step | {"label": "Pause"} for step in steps]
    for place, frame in enumerate(frames):
        menus = {"updatemenus": [{}, {"buttons": [pauses[place]]}]}
        is_last = frame is frames[-1]
        frame["layout"] = {"sliders": [{"active": place}]} | (stopped if is_last else menus)

    names = [frame["name"] for frame in frames]
    play = {"label": "▶ Play"} | _animate([{"layout": playing}, *names], _IN_TURN)
    buttons = [_buttons(play) | {"showactive": False}, _buttons(pauses[first]) | {"visible": False}]
    return {"sliders": [_slider(steps, first, indent=72)], "updatemenus": buttons}


def _controls(captions: list[str], frames: list[Spec], first: int, plays: bool) -> Spec:
    if not frames:
        return {}
    if len(frames) <= MOST_BUTTONS:
        return {"updatemenus": [_buttons(*_choices(captions, LETTERS)) | {"active": first}]}
    if plays:
        return _player(captions, frames, first)
    return {"sliders": [_slider(_choices(captions, LETTERS), first)]}


def _axis(title: str, low: float, high: float, scale: str = "linear") -> Spec:
    ends = np.log10([low, high]) if scale == "log" else np.array([low, high], float)
    return {
        "title": {"text": _text(str(title)), "standoff": 6},
        "showticklabels": bool(title),
        "type": scale,
        "range": ends.tolist(),
        "fixedrange": True,  # so that a finger scrolls the page
        "automargin": True,
        "zeroline": False,
        "exponentformat": "SI",
        "minexponent": 6,
        "tickvals": _ROUND_NUMBERS if scale == "log" else None,
        "separatethousands": True,
    }


def moving(
    description: str,
    still: Iterable[Any] = (),
    frames: Mapping[str, Sequence[Any]] | None = None,
    *,
    first: int = 0,
    plays: bool = False,
    **axes: Axis,
) -> Moving:
    """A figure with a slider over some frames, or with a button for each of two.

    Parameters
    ----------
    description : str
        What it shows.
    still : iterable of plotly.graph_objects.Scatter
        What every frame has. They are lines, unless they have another `mode`.
    frames : dict, optional
        For each frame's caption, the traces that move: the same ones in each, in the same order.
    first : int
        The place of the frame that is shown first.
    plays : bool
        Add a button that plays the frames.
    **axes
        `x` and `y`, each as (title, lowest, highest), with perhaps "log" after those. `x2` and
        `y2` make a second panel below, for traces with ``xaxis="x2", yaxis="y2"``.

    Returns
    -------
    Moving

    Examples
    --------
    >>> from plotly.graph_objects import Scatter
    >>> from dcckp import plots
    >>> frames = {f"slope {a}": [Scatter(x=[0, 1], y=[0, a])] for a in range(5)}
    >>> len(plots.moving("lines", [], frames, x=("x", 0, 1), y=("y", 0, 4)).figure["frames"])
    5
    """
    fixed = list(map(_spec, still))
    states = [list(map(_spec, traces)) for traces in (frames or {}).values()]
    if len({tuple(map(frozenset, state)) for state in states}) > 1:
        raise ValueError(
            "every frame needs the same traces, in the same order and with the same options"
        )
    layout: Spec = {f"{name[0]}axis{name[1:]}": _axis(*axis) for name, axis in axes.items()}
    if "x2" in axes:
        layout["yaxis"]["domain"], layout["yaxis2"]["domain"] = [0.52, 1], [0, 0.38]
        layout["xaxis2"]["anchor"], layout["yaxis2"]["anchor"] = "y2", "x2"
    changes = _frames(states, len(fixed))
    layout |= _controls(list(map(str, frames or {})), changes, first, plays) | {
        "height": 620 if "x2" in axes else _HEIGHT,
        "margin": {"l": 50, "r": 12, "t": 12, "b": 40},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "dragmode": False,
        "template": {"data": {"scatter": [{"mode": "lines"}]}},
    }
    data = fixed + (states[first] if states else [])
    figure = {"data": data, "layout": layout, "frames": changes}
    return Moving(description, figure | {"config": _IN_JUPYTER})
