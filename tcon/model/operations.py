"""The words of each feature operation. `tcon.features` computes them; the language reads and prints them.

A slot takes: `{time}` a `Duration`, `{hertz}` and `{number}` a float, `{name}` a channel or feature,
`{text}` any quoted text, `{names}` a tuple of channels or features, `{numbers}` a tuple of floats.
"""

PHRASES: dict[str, str] = {
    "lowpass": "filtered below {hertz}",
    "highpass": "filtered above {hertz}",
    "bandpass": "filtered from {hertz} to {hertz}",
    "derivative": "differentiated",
    "rectify": "rectified",
    "envelope": "its envelope over {time}",
    "log": "its logarithm",
    "level": "its level over {time}",
    "spread": "its spread over {time}",
    "band_power": "its power from {hertz} to {hertz} over {time}",
    "trend": "its trend over {time}",
    "lag": "its lag behind {name} over {time}",
    "rising": "its membership rising from {number} to {number}",
    "falling": "its membership falling from {number} to {number}",
    "trapezoid": "its membership rising from {number} to {number} and falling from {number} to {number}",
}
