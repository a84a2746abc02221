// Polar plots of a directional modulus. Values come for half a turn, since each repeats after it.

const ANGLES = 120;

/** The radial span. A linear plot zooms in when the Voigt bound would shrink the curves to a dot. */
function polarSpan(curves, bounds, log) {
  const sizes = curves.map(({ values }) => values.map(Math.abs));
  let [low, high] = extent(sizes, log);
  const voigt = bounds?.[0][0];
  if (voigt && (log || high > 0.25 * voigt || !curves.length)) high = Math.max(voigt, curves.length ? high : 0);
  if (!log) return [0, 1.04 * high || 1];
  return [Math.max(Math.min(low, bounds?.[1][0] ?? low) / 3, high * 1e-10), high * 1.15];
}

/** `curves` are {values, pen, fade}; `bounds` the Voigt and the Reuss values; `marks` are extremes. */
function drawPolar(g, surface, { curves, bounds, log, marks = [], bare }) {
  const [cx, cy] = [surface.width / 2, surface.height / 2];
  const R = Math.min(cx - (bare ? 2 : 30), cy - (bare ? 2 : 16)), span = polarSpan(curves, bounds, log);
  if (R < 10) return;
  const toRadius = scale(span, [0, R], log);
  const radius = (value) => clamp(toRadius(Math.abs(value)), 0, R);
  const at = (r, degrees) => [cx + r * Math.cos((degrees * Math.PI) / 180), cy - r * Math.sin((degrees * Math.PI) / 180)];
  const outline = (r) => range(2 * ANGLES + 1).map((i) => at(r(i % ANGLES), (180 * i) / ANGLES));
  const grid = { colour: COLOURS.bounds, alpha: 0.3 };

  if (bounds) fill(g, bounds.map((values) => outline((i) => radius(values[i]))), COLOURS.bounds, 0.16);
  const rings = bare ? [span[1]] : ticks(...span, log ? 4 : 5.5, log).filter((value) => value > 0);
  for (const value of rings) stroke(g, outline(() => radius(value)), grid);
  for (let degrees = 0; degrees < 360; degrees += bare ? 90 : 45) {
    stroke(g, [[cx, cy], at(R, degrees)], grid);
    if (!bare) surface.write(g, `${degrees}°`, ...at(R + (degrees % 180 === 90 ? 9 : 15), degrees));
  }
  for (const { values, pen, fade = 1 } of curves) {
    const part = (sign) => outline((i) => (sign * values[i] >= 0 ? radius(values[i]) : NaN));
    stroke(g, part(1), pen, fade);
    if (!values.some((value) => value < 0)) continue;
    fill(g, [outline((i) => (values[i] < 0 ? radius(values[i]) : 0))], COLOURS.alert, 0.12 * fade);
    stroke(g, part(-1), { ...pen, colour: COLOURS.alert }, fade);
  }
  if (bare) return;
  for (const [value, degrees] of marks) dot(g, ...at(radius(value), degrees), 3.5, value < 0 ? COLOURS.alert : COLOURS.exact);
  for (const value of rings) surface.write(g, short(value), ...at(radius(value), -67.5));
  if (bounds && bounds[0][0] > span[1]) surface.write(g, `Voigt, ${short(bounds[0][0])}, is off the scale`, 0, surface.height - 6, "left");
}
