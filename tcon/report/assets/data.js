// The page's data, unpacked. payload.py and signals.py say how it is packed.

const MISSING = 255;

async function unpacked(name) {
  const text = atob(byId(`packed-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

/** The first place from 0 to `count` at which `reached` is true, if it stays so from there on. */
function firstWhere(count, reached) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A channel or a feature. If its `size` is above 2, each two values are the extremes of so many samples. */
class Signal {
  constructor(about, block, buffer, offset) {
    Object.assign(this, about, { block, buffer, offset });
    this.blocks = Math.ceil(this.count / block);
    this.bytes = 16 * this.blocks + this.count;
    this.key = `${this.kind} ${this.name}`;
    this.feature = this.kind === "feature";
  }

  get values() {
    if (this.decoded) return this.decoded;
    const scales = new DataView(this.buffer, this.offset);
    const changes = new Uint8Array(this.buffer, this.offset + 16 * this.blocks, this.count);
    this.decoded = new Float64Array(this.count);
    let [level, low, step] = [0, 0, 0];
    for (let at = 0; at < this.count; at++) {
      if (at % this.block === 0) {
        low = scales.getFloat64((8 * at) / this.block, true);
        step = scales.getFloat64(8 * (this.blocks + at / this.block), true);
      }
      level = (level + changes[at]) & 255;
      this.decoded[at] = level === MISSING ? NaN : low + level * step;
    }
    return this.decoded;
  }

  timeOf(at) {
    return (this.size > 2 ? (at >> 1) * this.size + (at & 1) * (this.size - 1) : at) / this.rate;
  }

  /** The place of the value that holds at a time. */
  placeOf(time) {
    return Math.max(0, firstWhere(this.count, (at) => this.timeOf(at) > time) - 1);
  }

  /** Times and values for a plot `columns` wide: all of them, or each column's lowest and highest. */
  between(start, end, columns) {
    const [values, x, y] = [this.values, [], []];
    const [first, stop] = [this.placeOf(start), Math.min(this.count, this.placeOf(end) + 2)];
    const step = stop - first > 2 * columns ? Math.ceil((stop - first) / columns) : 1;
    for (let from = first; from < stop; from += step) {
      let [lowest, highest] = [from, from];
      for (let at = from + 1; at < Math.min(stop, from + step); at++) {
        if (values[at] < values[lowest] || Number.isNaN(values[lowest])) lowest = at;
        if (values[at] > values[highest] || Number.isNaN(values[highest])) highest = at;
      }
      for (const at of new Set([Math.min(lowest, highest), Math.max(lowest, highest)])) {
        x.push(this.timeOf(at));
        y.push(values[at]);
      }
    }
    return { x, y };
  }

  words(value) {
    if (Number.isNaN(value)) return "no value";
    return this.categories.length
      ? this.categories[Math.round(value)]
      : rounded(Math.abs(value) < 1e-100 ? 0 : value);
  }
}

/** The intervals of one name in one recording, by start, in microseconds. One interval is `{track, row}`. */
class Track {
  constructor(packed, about, excerpt, firstId) {
    const attributes = new Map(packed.attributes);
    Object.assign(this, { about, excerpt, firstId, attributes, seen: packed.seen, slots: packed.slots });
    this.count = packed.starts.length;
    [this.start, this.end, this.reach, this.firstPart] = [[], [], [], [0]];
    for (let row = 0; row < this.count; row++) {
      this.start.push((this.start[row - 1] ?? 0) + packed.starts[row]);
      this.end.push(this.start[row] + packed.lengths[row]);
      this.reach.push(Math.max(this.reach[row - 1] ?? -Infinity, this.end[row]));
      this.firstPart.push(this.firstPart[row] + (packed.counts[row] ?? 0));
    }
    const last = [];
    this.parts = packed.parts.map((change, at) => (last[this.slots[at]] = (last[this.slots[at]] ?? 0) + change));
  }

  /** The rows that touch the time from `start` to `end` seconds. */
  rowsIn(start, end) {
    const rows = [];
    let row = firstWhere(this.count, (at) => this.reach[at] >= start * MICROS);
    for (; row < this.count && this.start[row] <= end * MICROS; row++) {
      if (this.end[row] >= start * MICROS) rows.push(row);
    }
    return rows;
  }

  span(row) {
    return `at ${this.excerpt.when(this.start[row])} for ${lengthWords(this.end[row] - this.start[row])}`;
  }

  /** The intervals that a match is made of, each with the `slot` that it fills. */
  partsOf(row) {
    const first = this.firstPart[row];
    const ids = this.parts.slice(first, this.firstPart[row + 1]);
    return ids.map((id, at) => ({ ...this.excerpt.interval(id), slot: this.slots[first + at] }));
  }

  /** An interval's own value, or that of its first part that has one; else null. */
  attribute(name, row) {
    if (name === "duration") return (this.end[row] - this.start[row]) / MICROS;
    if (this.attributes.has(name)) return this.attributes.get(name)[row];
    return this.partsOf(row).reduce((value, part) => value ?? part.track.attribute(name, part.row), null);
  }
}

/** One recording; `start` and `end` are seconds. It has `clocks` if its file has dates. */
class Excerpt {
  constructor(packed, names) {
    Object.assign(this, { name: packed.name, start: packed.start / MICROS, signals: [], tracks: new Map() });
    this.end = Math.max(packed.end, packed.start + 1) / MICROS;
    this.clocks = packed.clocks;
    let id = 0;
    for (const track of packed.tracks) {
      // A track with an `about` of its own holds parts that are in no lane, and is not found by its name.
      const about = track.about ?? names.get(track.name);
      this.tracks.set(track.about ?? track.name, new Track(track, about, this, id));
      id += track.starts.length;
    }
  }

  /** Whether times are given as h:mm:ss: in a long recording, unless they count from long ago. */
  get clocked() {
    return this.end >= 600 && this.end < 1e7;
  }

  /** Whether times are given as dates. */
  get dated() {
    return this.clocks.length > 0 && byId("dates").checked;
  }

  /** The date and time at a second, by the clock as it is set at the second `set`; and that clock's zone. */
  date(time, set = time) {
    const { adds, zone } = this.clocks.findLast((each) => each.from <= set) ?? this.clocks[0];
    const text = new Date(Math.round(1000 * (time + adds))).toISOString().replace("T", " ");
    return { text: text.replace(/\.?0*Z$/, ""), zone };
  }

  when(micros) {
    if (this.dated) return this.date(micros / MICROS).text;
    return this.clocked ? clock(micros / MICROS, 0.001).replace(/\.?0*$/, "") : `${seconds(micros)} sec`;
  }

  interval(id) {
    const track = [...this.tracks.values()].find((each) => id < each.firstId + each.count);
    return { track, row: id - track.firstId };
  }
}

async function loadData() {
  const [data, described, samples] = await Promise.all([
    unpacked("data").then((content) => content.json()),
    unpacked("signals").then((content) => content.json()),
    unpacked("samples").then((content) => content.arrayBuffer()),
  ]);
  const names = new Map(data.names.map((about) => [about.name, about]));
  const excerpts = data.excerpts.map((excerpt) => new Excerpt(excerpt, names));
  let offset = 0;
  for (const about of described.signals) {
    const signal = new Signal(about, described.block, samples, offset);
    excerpts[about.excerpt].signals.push(signal);
    offset += signal.bytes;
  }
  return { names, excerpts, lanes: data.lanes, plots: data.plots, dates: data.dates };
}
