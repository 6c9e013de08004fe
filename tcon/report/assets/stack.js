// The timeline's figure for one stretch of time. The y axis counts pixels, as in stack.py.

const ROW = { signal: 56, lane: 20, gap: 8 };
const MARGIN = { l: 215, r: 80, t: 6, b: 62 };
const [INK, SOFT] = ["#26303b", "#667"];
const LETTER = 6.2;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400];

const faded = (colour, opacity) =>
  colour +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");

/** The range to draw: all the values, unless a `share` of them lie far out and would flatten the rest. */
function usualRange(values, share) {
  const known = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  if (!known.length) return [NaN, NaN];
  const few = Math.floor(known.length * share);
  const [low, high] = [known[few], known.at(-1 - few)];
  const reach = high - low || Infinity;
  return [Math.max(known[0], low - reach), Math.min(known.at(-1), high + reach)];
}

/** `view` has the excerpt, its start and end, the signals, lanes and limits to draw, and the chosen rule and match. */
class Stack {
  constructor(view, width) {
    Object.assign(this, view, { traces: [], notes: [], shapes: [], rows: [], depth: 0 });
    this.columns = Math.max(100, width - MARGIN.l - MARGIN.r);
    this.pixel = (this.end - this.start) / this.columns;
    this.labels = { x: [], y: [], text: [], mode: "text", textfont: { size: 11, color: INK } };
    for (const signal of this.signals) this.addSignal(signal);
    this.lanes.forEach((lane, at) => this.addLane(lane, lane.level !== this.lanes[at - 1]?.level));
    this.depth += ROW.gap;
    this.markMatches();
  }

  addSignal(signal) {
    const top = this.depth;
    const { x, y } = signal.between(this.start, this.end, this.columns);
    const limits = this.limits.get(signal.key) ?? [];
    const own = usualRange(y, signal.categories.length ? 0 : 0.01);
    const [low, high] = [Math.min(own[0], ...limits), Math.max(own[1], ...limits)];
    const share = (value) =>
      high > low ? Math.min(1, Math.max(0, (value - low) / (high - low))) : value * 0 + 0.5;
    const place = (value) => top + ROW.signal - 5 - share(value) * (ROW.signal - 10);
    const stepped = signal.categories.length || new Set(y).size <= 3;
    const line = { color: signal.feature ? "#6a51a3" : INK, width: 1, shape: stepped ? "hv" : "linear" };
    this.traces.push({ x, y: y.map(place), mode: "lines", line, meta: signal.key });
    for (const limit of limits) this.addLine(place(limit), { color: "#d55e00", dash: "dash" });
    if (top) this.addLine(top, { color: "#e8ebee" }, 1.05);
    const scale = high > low ? [signal.words(high), signal.unit, signal.words(low)] : [signal.words(low)];
    this.notes.push({
      text: scale.map((text) => escaped(text, 12)).join("<br>"),
      x: 1,
      y: top + ROW.signal / 2,
      xref: "paper",
      xanchor: "left",
      xshift: 4,
      align: "left",
      showarrow: false,
      font: { size: 10, color: SOFT },
    });
    this.rows.push({ top, bottom: (this.depth += ROW.signal), title: squeezed(signal.name, 28), signal });
  }

  addLine(y, line, right = 1) {
    this.shapes.push({ type: "line", xref: "paper", x0: 0, x1: right, y0: y, y1: y, line: { width: 1, ...line } });
  }

  addLane(lane, opensLevel) {
    if (opensLevel) this.addLine((this.depth += ROW.gap) - ROW.gap / 2, { color: "#b9c0c8" });
    const top = this.depth;
    for (const track of lane.names.map((name) => this.excerpt.tracks.get(name)).filter(Boolean)) {
      const { colour, words: whole } = track.about;
      const words = whole.startsWith(`${lane.title} `) ? whole.slice(lane.title.length + 1) : whole;
      const { spans, crowded } = this.spansOf(track);
      const line = { color: colour, width: crowded ? 0 : 1 };
      this.traces.push({
        ...this.boxes(spans, top + 2, top + ROW.lane - 2),
        line,
        fillcolor: faded(colour, crowded ? 0.8 : 0.5),
      });
      for (const [start, end] of crowded ? [] : spans) {
        const room = Math.floor((end - start) / this.pixel / LETTER) - 1;
        if (room < Math.min(words.length, 9)) continue;
        this.labels.x.push((start + end) / 2);
        this.labels.y.push(top + ROW.lane / 2);
        this.labels.text.push(escaped(words, room));
      }
    }
    const label = lane.level === "event" && this.excerpt.tracks.get(lane.title)?.about.words;
    const text = label && label !== lane.title ? `${lane.title}: ${label}` : lane.title;
    const title = lane.names.includes(this.rule) ? `<b>${squeezed(text, 24)}</b>` : squeezed(text, 28);
    this.rows.push({ top, bottom: (this.depth += ROW.lane), title, lane });
  }

  /** A track's intervals in view, in seconds. Where there are many, those within a pixel of each other are one. */
  spansOf(track) {
    const [rows, spans] = [track.rowsIn(this.start, this.end), []];
    const crowded = rows.length > this.columns / 8;
    for (const row of rows) {
      const start = Math.max(track.start[row] / MICROS, this.start - this.pixel);
      const end = Math.min(track.end[row] / MICROS, this.end + this.pixel);
      const last = spans.at(-1);
      if (crowded && last && start - last[1] < this.pixel / 2) last[1] = Math.max(last[1], end);
      else spans.push([start, end]);
    }
    return { spans, crowded };
  }

  boxes(spans, top, bottom) {
    const [x, y] = [[], []];
    for (const [start, end] of spans) {
      const right = Math.max(end, start + 0.7 * this.pixel);
      x.push(start, right, right, start, start, null);
      y.push(top, top, bottom, bottom, top, null);
    }
    return { x, y, mode: "lines", fill: "toself" };
  }

  /** Shade the chosen rule's matches behind everything else. */
  markMatches() {
    const track = this.excerpt.tracks.get(this.rule);
    if (!track) return;
    const { spans, crowded } = this.spansOf(track);
    const line = { color: faded(track.about.colour, 0.45), width: crowded ? 0 : 1 };
    const fillcolor = faded(track.about.colour, crowded ? 0.25 : 0.12);
    this.traces.unshift({ ...this.boxes(spans, -1, this.depth + 1), line, fillcolor, meta: "marks" });
  }

  /** Frames around the chosen match and the part that is pointed at. */
  frames(pointed) {
    return [this.match, pointed]
      .filter(Boolean)
      .map(({ track, row }, at) => ({
        type: "rect",
        y0: 1,
        y1: this.depth - 1,
        x0: Math.max(track.start[row] / MICROS, this.start - 9 * this.pixel),
        x1: Math.min(track.end[row] / MICROS, this.end + 9 * this.pixel),
        fillcolor: faded(track.about.colour, at ? 0.25 : 0),
        line: { color: at ? track.about.colour : INK, width: 2 },
      }))
      .filter((frame) => frame.x0 <= frame.x1);
  }

  timeAxis() {
    const nticks = Math.round(this.columns / (this.excerpt.end > 1e7 ? 140 : 80));
    if (!this.excerpt.clocked) return { title: { text: "time (sec)", standoff: 6 }, exponentformat: "none", nticks };
    const least = 95 * this.pixel;
    const power = 10 ** Math.floor(Math.log10(least));
    const round = [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
    const step =
      least < 1 ? round : (CLOCK_STEPS.find((each) => each >= least) ?? 86400 * Math.ceil(least / 86400));
    const tickvals = [];
    for (let count = Math.ceil(this.start / step); count * step <= this.end; count++) tickvals.push(count * step);
    const ticktext = tickvals.map((time) => clock(time, step));
    return { title: { text: "time (h:mm:ss)", standoff: 6 }, tickvals, ticktext };
  }

  /** Dates are a second axis over that of seconds, by the clock as it is set at the start. */
  timeAxes() {
    const seconds = { range: [this.start, this.end], zeroline: false, gridcolor: "#e8ebee" };
    if (!this.excerpt.dated) return { xaxis: { ...seconds, ...this.timeAxis() } };
    const [first, last] = seconds.range.map((time) => this.excerpt.date(time, this.start));
    const dates = { type: "date", range: [first.text, last.text], overlaying: "x", tickmode: "auto", showgrid: false };
    return { xaxis: { ...seconds, visible: false }, xaxis2: { ...dates, title: { text: first.zone } } };
  }

  get figure() {
    const titles = {
      tickvals: this.rows.map((row) => (row.top + row.bottom) / 2),
      ticktext: this.rows.map((row) => row.title),
    };
    const layout = {
      width: this.columns + MARGIN.l + MARGIN.r,
      height: this.depth + MARGIN.t + MARGIN.b,
      margin: MARGIN,
      font: { family: "system-ui, sans-serif", size: 12, color: INK },
      showlegend: false,
      hovermode: false,
      ...this.timeAxes(),
      yaxis: {
        range: [this.depth, 0],
        fixedrange: true,
        showgrid: false,
        zeroline: false,
        ticklabelstandoff: 6,
        ...titles,
      },
      shapes: [...this.shapes, ...this.frames()],
      annotations: this.notes,
    };
    return {
      data: [...this.traces, this.labels, ...(this.excerpt.dated ? [{ x: [], y: [], xaxis: "x2" }] : [])],
      layout,
      config: { displayModeBar: false, doubleClick: false, showTips: false },
    };
  }
}
