"""Paint a slice on the graphics card: as an image, as regions, or as wiggles.

The card gets the samples themselves. Each pixel interpolates them and only then takes a colour, so
that level lines stay smooth at any zoom.
"""

from typing import Any, Literal

import numpy as np
import pyvista
from vtkmodules.vtkRenderingCore import vtkTexture

from viewer.wiggles import SWING

Painting = Literal["image", "regions", "wiggles"]

# VTK hands only bytes to every card. Three of them hold a number from -128 to 128, and a fourth marks NaN.
_START = """
const vec4 bytes = vec4(255.0, 255.0 / 256.0, 255.0 / 65536.0, 1e9);
const float gap = 1e8;
#define SAMPLE(node) (dot(texelFetch(samples, clamp(node, ivec2(0), size - 1), 0), bytes) - 128.0)
ivec2 size = textureSize(samples, 0);
vec2 place = tcoordVCVSOutput * vec2(size - 1);
vec2 pixel = max(fwidth(place), 1e-6);
"""
_CELL = """
ivec2 node = ivec2(floor(place));
vec2 far = place - vec2(node), near = 1.0 - far;
vec4 values = vec4(SAMPLE(node), SAMPLE(node + ivec2(1, 0)), SAMPLE(node + ivec2(0, 1)), SAMPLE(node + 1));
vec4 weights = vec4(near.x * near.y, far.x * near.y, near.x * far.y, far.x * far.y);
weights *= vec4(lessThan(values, vec4(gap)));
float known = dot(weights, vec4(1.0)), value = 0.0;
if (known < 0.5) discard;
"""
_BLEND = "value = dot(weights, values) / known;"
# The number that has most weight round the pixel: never one that lies between two layers' numbers.
_VOTE = """
float most = 0.0;
for (int k = 0; k < 4; k++) {
    float votes = dot(weights, vec4(equal(values, vec4(values[k]))));
    if (votes > most) { most = votes; value = values[k]; }
}
"""
_COLOUR = """
int entries = textureSize(ramp, 0).x;
int entry = min(int(clamp(value, 0.0, 1.0) * float(entries)), entries - 1);
gl_FragData[0] *= texelFetch(ramp, ivec2(entry, 0), 0);
"""
# Traces closer than five pixels are thinned. Each line covers all that its trace does in the pixel's height.
_WIGGLES = f"""
float stride = ceil(5.0 * pixel.x - 1e-3), ink = 0.0;
for (int side = 0; side < 2; side++) {{
    int trace = int((floor(place.x / stride) + float(side)) * stride);
    if (trace < 0 || trace >= size.x) continue;
    float low = 1.0, high = -1.0;
    for (int k = -3; k <= 3; k++) {{
        float down = place.y + pixel.y * float(k) / 6.0;
        ivec2 node = ivec2(trace, int(floor(down)));
        float swing = mix(SAMPLE(node), SAMPLE(node + ivec2(0, 1)), fract(down));
        swing = {SWING} * clamp(swing, -1.0, 1.0);
        low = min(low, swing);
        high = max(high, swing);
    }}
    float aside = (place.x - float(trace)) / stride, width = pixel.x / stride;
    ink = max(ink, 1.0 - max(max(low - aside, aside - high), 0.0) / width);
    if (aside > 0.0 && aside < (low + high) / 2.0) ink = max(ink, 0.85);
}}
gl_FragData[0] *= mix(texelFetch(ramp, ivec2(0), 0), texelFetch(ramp, ivec2(1, 0), 0), ink);
"""
_PROGRAMS = {
    "image": _CELL + _BLEND + _COLOUR,
    "regions": _CELL + _VOTE + _COLOUR,
    "wiggles": _WIGGLES,
}


def paint(actor: Any, values: np.ndarray, ramp: np.ndarray, painting: Painting) -> None:
    """Paint `values` [across, up] on an actor whose texture coordinates are 0 and 1 at their ends.

    `ramp` has RGBA bytes for values from 0 to 1; for wiggles, from -1 to 1, it has the paper and the ink.
    """
    known = np.nan_to_num(values.T).clip(-127, 127) + np.float32(128)
    words = (known * 65536).astype(np.uint32) << 8 | np.isnan(values.T) * np.uint32(255)
    samples = np.ascontiguousarray(words, ">u4")[..., None].view(np.uint8)
    actor.GetProperty().SetTexture("samples", _texture(samples))
    actor.GetProperty().SetTexture("ramp", _texture(np.stack([ramp, ramp])))
    program = f"{{{_START}{_PROGRAMS[painting]}}}"
    actor.GetShaderProperty().AddFragmentShaderReplacement(
        "//VTK::TCoord::Impl", True, program, False
    )


def round_points(actor: Any) -> None:
    """Draw an actor's points as discs."""
    program = "if (length(gl_PointCoord - 0.5) > 0.53) discard;\n//VTK::Color::Impl"
    actor.GetShaderProperty().AddFragmentShaderReplacement(
        "//VTK::Color::Impl", True, program, False
    )


def _texture(texels: np.ndarray) -> Any:
    rows, columns, depth = texels.shape
    image = pyvista.ImageData(dimensions=(columns, rows, 1))
    image.GetPointData().SetScalars(
        pyvista.convert_array(np.ascontiguousarray(texels).reshape(-1, depth), deep=True)
    )
    texture = vtkTexture()
    texture.SetInputData(image)
    texture.SetColorModeToDirectScalars()
    return texture
