// A match as a tree: its tests, its parts, and so on down to the values of the samples.

const MOST_PARTS = 30;
const MOST_OPEN = 60;

const holds = (...content) => element("p.holds", ...content);

/** `actions.mark(interval)` points one out on the timeline, and `actions.draw(condition)` adds its feature. */
class Unfolding {
  constructor(actions) {
    this.actions = actions;
    this.opened = new Set();
  }

  /** An interval, with the `tests` that the rule above put to it. What is closed is filled in when opened. */
  interval(interval, tests = []) {
    const { track, row } = interval;
    const summary = element("summary", named(track.about), element("span.hint", ` ${track.span(row)}`));
    summary.onmouseenter = () => this.actions.mark(interval);
    summary.onmouseleave = () => this.actions.mark(null);
    const node = element("details.interval", summary);
    const fill = () => node.children.length === 1 && node.append(...tests, ...this.inside(interval));
    if (this.opened.size < MOST_OPEN && !this.opened.has(track.firstId + row)) {
      this.opened.add(track.firstId + row);
      node.open = true;
      fill();
    }
    node.ontoggle = fill;
    return node;
  }

  inside(interval) {
    const { track, row } = interval;
    const about = track.about;
    const fuzzy = new Set(about.fuzzy.map((variable) => variable.name));
    const cells = [...track.attributes].filter(([name, values]) => !fuzzy.has(name) && values[row] !== null);
    const said = cells.map(([name, values]) => `${quoted(name)} ${valueWords(values[row])}`).join(", ");
    return [
      this.lasting(interval, about.bounds),
      said && element("p.hint", said),
      (about.conditions ?? []).map((condition, at) => this.observed(condition, track.seen?.[at], row)),
      fuzzy.size > 0 &&
        element("details", element("summary", `fuzzy variables (${fuzzy.size})`), fuzzyLines(interval)),
      this.slots(interval),
      (about.also ?? []).map((text) => holds(text)),
    ]
      .flat(2)
      .filter(Boolean);
  }

  lasting({ track, row }, bounds) {
    return bounds && holds(`lasts ${lengthWords(track.end[row] - track.start[row])}, within ${bounds}`);
  }

  /** A primitive pattern's condition, with what the samples showed. */
  observed(condition, seen, row) {
    if (!seen) return holds(condition.text);
    const words = (value) => valueWords(seen.categories[value] ?? value);
    const [low, high] = [words(seen.low[row]), words(seen.high[row])];
    const values = `${low === high ? `is ${low}` : `runs from ${low} to ${high}`}${seen.unit && ` ${seen.unit}`}`;
    const percent = seen.percent[row];
    const rest = percent < 100 && `; true for ${percent}% of the samples, and the aspect's filters add the rest`;
    const button = element("button", "draw");
    button.onclick = () => this.actions.draw(condition);
    return holds(`${condition.text}: it ${values}`, rest, " ", element("span.hint", button));
  }

  /** The steps, parts or alternative of a match, each with the intervals that fill it. */
  slots({ track, row }) {
    const parts = track.partsOf(row);
    const inOrder = track.about.level === "sequence";
    return (track.about.slots ?? [{ text: "", filters: [] }]).map((slot, number) => {
      const own = parts.filter((part) => part.slot === number);
      const nodes = own.slice(0, MOST_PARTS).map((part) => {
        const before = inOrder && parts[parts.indexOf(part) - 1];
        return this.interval(
          part,
          [before && this.gap(before, part), ...this.filters(slot, part)].filter(Boolean),
        );
      });
      if (own.length > MOST_PARTS) nodes.push(element("p.hint", `${own.length - MOST_PARTS} more`));
      if (!slot.text) return nodes;
      const node = element("details.slot", element("summary", slot.text), nodes);
      if (!nodes.length) node.append(element("p.hint", "left out"));
      node.open = true;
      return node;
    });
  }

  gap(before, part) {
    const gap = part.track.start[part.row] - before.track.end[before.row];
    const when = gap ? `${lengthWords(Math.abs(gap))} ${gap > 0 ? "after" : "before"}` : "as";
    return holds(`starts ${when} ${quoted(before.track.about.name)} ends`);
  }

  filters(slot, part) {
    const filter = slot.filters.find((each) => each.name === part.track.about.name);
    if (!filter) return [];
    const value = (name) => valueWords(part.track.attribute(name, part.row));
    const conditions = filter.conditions.map(({ text, subject, other }) =>
      holds(`${text}: it is ${value(subject)}`, other !== null && ` and ${quoted(other)} is ${value(other)}`),
    );
    return [this.lasting(part, filter.bounds), ...conditions, ...filter.relations.map((text) => holds(text))];
  }
}
