// The degrees behind an interval's fuzzy variables. The variables' values are the matcher's own.

const FAINT = 0.0005;

function degreeOf([, shape, p], x) {
  const rising = (value, a, b) => (value >= b ? 1 : value <= a ? 0 : (value - a) / (b - a));
  const turning = (centre, slope) => 1 / (1 + Math.exp(slope * (centre - x)));
  if (shape === "sigmoid") return turning(p[0], p[1]);
  if (shape === "bump") return turning(p[0], p[1]) * turning(p[2], p[3]);
  const up = shape === "falling" ? 1 : rising(x, p[0], p[1]);
  return shape === "rising" ? up : Math.min(up, rising(-x, -p.at(-1), -p.at(-2)));
}

const degreeWords = (degree) => String(Number(degree.toFixed(3)));

/** The rules that conclude a variable, the strongest first, each with its premises' degrees. */
function fired(variable, { track, row }) {
  const rules = variable.rules.map((rule) => {
    const degrees = rule.premises.map(([name, set, negated]) => {
      const value = track.attribute(name, row);
      const sets = track.about.fuzzy.find((each) => each.name === name).sets;
      return typeof value === "number"
        ? Math.abs(
            negated -
              degreeOf(
                sets.find(([own]) => own === set),
                value,
              ),
          )
        : 0;
    });
    const joint = variable.product ? degrees.reduce((a, b) => a * b, 1) : Math.min(1, ...degrees);
    return { ...rule, degrees, strength: rule.weight * joint };
  });
  rules.sort((one, other) => other.strength - one.strength);
  return rules.filter((rule) => rule.strength > FAINT * rules[0].strength);
}

function fuzzyLines(interval) {
  return interval.track.about.fuzzy.map((variable) => {
    const value = interval.track.attribute(variable.name, interval.row);
    const degrees = typeof value === "number" ? variable.sets.map((set) => [set[0], degreeOf(set, value)]) : [];
    const sets = degrees.map(([name, degree]) => `${quoted(name)} ${degreeWords(degree)}`).join(", ");
    const text = `${quoted(variable.name)} ${value === null ? "has" : "="} ${valueWords(value)}${sets && `: ${sets}`}`;
    const rules = fired(variable, interval).map((rule) => {
      const gives = typeof rule.gives === "string" ? `is ${quoted(rule.gives)}` : `= ${rule.gives}`;
      const said = `rule ${quoted(rule.name)} fires at ${rounded(rule.strength, 3)}: ${quoted(variable.name)} ${gives}`;
      const premises = rule.premises.map(([name, set, negated], at) =>
        element(
          "p",
          `${quoted(name)} is ${negated ? "not " : ""}${quoted(set)}: ${degreeWords(rule.degrees[at])}`,
        ),
      );
      return element("details", element("summary", said), premises);
    });
    return rules.length ? element("details", element("summary", text), rules) : element("p", text);
  });
}
