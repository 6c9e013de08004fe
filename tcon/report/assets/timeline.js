// The timeline's controls: which recording, stretch, rows, rule and match are shown.

const LEVELS = { pattern: "Temporal patterns", sequence: "Sequences", event: "Events", succession: "Successions" };
const [FIRST_SIGNALS, FIRST_LANES] = [8, 40];
const SHORTEST_VIEW = 1e-4;

class Timeline {
  constructor(data) {
    Object.assign(this, { data, chart: byId("chart"), rule: null, match: null, limits: new Map() });
    this.hidden = new Set();
    const unused = data.lanes.filter((lane) => !lane.used);
    const room = Math.max(FIRST_LANES - data.lanes.length + unused.length, 0);
    unused.slice(room).forEach((lane) => this.hidden.add(lane));
    for (const excerpt of data.excerpts) {
      excerpt.signals.forEach(
        (signal, at) =>
          (signal.feature || (at >= FIRST_SIGNALS && signal.kind !== "curve")) && this.hidden.add(signal.key),
      );
    }
    byId("dates").checked = data.dates;
    this.fillMenus();
    this.open(data.excerpts[0]);
    this.listen();
  }

  fillMenus() {
    byId("excerpt").append(...this.data.excerpts.map((excerpt, at) => new Option(excerpt.name, at)));
    byId("rule").append(new Option("none", ""));
    for (const [level, label] of Object.entries(LEVELS)) {
      const names = [...this.data.names.values()].filter((about) => about.level === level);
      const options = names.map(
        ({ name, words }) => new Option(name === words ? name : `${name}: ${words}`, name),
      );
      if (options.length) byId("rule").append(Object.assign(element("optgroup", options), { label }));
    }
  }

  fillRows() {
    const box = (key, text) => {
      const input = Object.assign(element("input"), { type: "checkbox", checked: !this.hidden.has(key) });
      input.onchange = () => {
        this.hidden[input.checked ? "delete" : "add"](key);
        this.draw();
      };
      return element("label", input, ` ${text}`);
    };
    const signals = (feature) =>
      this.excerpt.signals.filter((s) => s.feature === feature).map((s) => box(s.key, s.name));
    const lanes = (level) =>
      this.data.lanes.filter((lane) => lane.level === level).map((lane) => box(lane, lane.title));
    const levels = Object.entries(LEVELS)
      .reverse()
      .map(([level, title]) => [title, lanes(level)]);
    const groups = [["Signals", signals(false)], ["Features", signals(true)], ...levels];
    byId("rows").replaceChildren(
      ...groups.flatMap(([title, boxes]) => (boxes.length ? [element("b", title), ...boxes] : [])),
    );
  }

  listen() {
    const chart = this.chart;
    byId("excerpt").onchange = (event) => this.open(this.data.excerpts[event.target.value]);
    byId("rule").onchange = (event) => this.choose(event.target.value || null);
    byId("dates").onchange = () => this.choose(this.rule, this.match?.row);
    byId("previous").onclick = () => this.step(-1);
    byId("next").onclick = () => this.step(1);
    byId("zoom-in").onclick = () => this.zoom(1 / 3);
    byId("zoom-out").onclick = () => this.zoom(3);
    byId("zoom-all").onclick = () => this.look(-Infinity, Infinity);
    byId("position").oninput = (event) => {
      const length = this.end - this.start;
      const start = this.excerpt.start + event.target.value * (this.excerpt.end - this.excerpt.start - length);
      this.look(start, start + length);
    };
    chart.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.look(...chart.layout.xaxis.range);
    });
    chart.onmousemove = (event) => (byId("pointer").textContent = this.pointerWords(this.at(event)));
    // Plotly covers the page during a press, and then sends its own click to the chart.
    chart.addEventListener("click", (event) => this.clicked(event));
    chart.addEventListener("wheel", (event) => this.wheeled(event), { passive: false });
    chart.onkeydown = (event) => {
      const action = {
        ArrowLeft: () => this.pan(-0.25),
        ArrowRight: () => this.pan(0.25),
        "+": () => this.zoom(0.5),
        "-": () => this.zoom(2),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener("resize", () => this.draw());
  }

  open(excerpt) {
    Object.assign(this, { excerpt, start: excerpt.start, end: excerpt.end });
    byId("excerpt").value = this.data.excerpts.indexOf(excerpt);
    byId("dates").parentElement.hidden = !excerpt.clocks.length;
    this.fillRows();
    this.choose(this.rule);
  }

  /** Mark a rule's matches and, given its `row`, unfold one of them. */
  choose(rule, row) {
    const track = this.excerpt.tracks.get(rule);
    this.rule = rule;
    this.match = track && row !== undefined ? { track, row } : null;
    this.data.lanes.forEach((lane) => lane.names.includes(rule) && this.hidden.delete(lane) && this.fillRows());
    byId("rule").value = rule ?? "";
    const count = track?.count ?? 0;
    const counted = this.match ? `match ${row + 1} of ${count}` : `${count} ${count === 1 ? "match" : "matches"}`;
    byId("count").textContent = rule === null ? "" : counted;
    byId("previous").disabled = byId("next").disabled = !this.data.excerpts.some((excerpt) => excerpt.tracks.has(rule));
    this.unfold();
    this.draw();
  }

  unfold() {
    const panel = byId("unfolded");
    panel.parentElement.classList.toggle("open", this.rule !== null);
    const card = [...document.querySelectorAll("[data-rule]")].find((each) => each.dataset.rule === this.rule);
    const text =
      card && element("details", element("summary.hint", "the rule"), card.querySelector("pre").cloneNode(true));
    if (text) text.open = !this.match;
    const actions = {
      mark: (part) => Plotly.relayout(this.chart, { shapes: [...this.stack.shapes, ...this.stack.frames(part)] }),
      draw: (condition) => this.drawFeature(condition),
    };
    const tree = this.match
      ? new Unfolding(actions).interval(this.match)
      : element("p.hint", "Click a bar, or ▶, to unfold a match.");
    panel.replaceChildren(element("div", text, tree));
  }

  /** Show what a condition tests, with its limits. A feature hides a channel of the same name. */
  drawFeature({ subject, limits }) {
    const signal = this.excerpt.signals.findLast((each) => each.name === subject);
    if (!signal) return;
    this.hidden.delete(signal.key);
    this.limits.set(signal.key, limits);
    this.fillRows();
    this.draw();
  }

  /** Go to a rule, in a recording that has it, or to one of its matches. */
  show(rule, excerpt, row) {
    const { excerpts } = this.data;
    const found = excerpts[excerpt] ?? [this.excerpt, ...excerpts].find((each) => each.tracks.has(rule));
    if (found && found !== this.excerpt) this.open(found);
    this.choose(rule, row);
    if (this.match) this.frame(this.match);
    byId("timeline").scrollIntoView();
  }

  /** Go to the next or the previous match; past a recording's last one, on into the next that has any. */
  step(direction) {
    const track = this.excerpt.tracks.get(this.rule);
    const inView = firstWhere(track?.count ?? 0, (at) => track.start[at] >= this.start * MICROS);
    let row = this.match ? this.match.row + direction : inView - (direction < 0);
    if (row < 0 || row >= (track?.count ?? 0)) {
      const [excerpts, here] = [this.data.excerpts, this.data.excerpts.indexOf(this.excerpt)];
      const onward = excerpts.map((_, at) => excerpts.at((here + direction * (at + 1)) % excerpts.length));
      this.open(onward.find((excerpt) => excerpt.tracks.has(this.rule)));
      row = direction > 0 ? 0 : this.excerpt.tracks.get(this.rule).count - 1;
    }
    this.choose(this.rule, row);
    this.frame(this.match);
  }

  /** Bring an interval into view, with some time around it. */
  frame({ track, row }) {
    const [start, end] = [track.start[row] / MICROS, track.end[row] / MICROS];
    const around = end - start || Math.min(this.end - this.start, (this.excerpt.end - this.excerpt.start) / 50) / 2;
    this.look(start - around, end + around);
  }

  look(start, end) {
    const excerpt = this.excerpt;
    const length = Math.min(Math.max(end - start, SHORTEST_VIEW), excerpt.end - excerpt.start);
    this.start = Math.min(Math.max(start, excerpt.start), excerpt.end - length);
    this.end = this.start + length;
    this.draw();
  }

  zoom(factor, time = (this.start + this.end) / 2) {
    this.look(time - (time - this.start) * factor, time + (this.end - time) * factor);
  }

  pan(share) {
    const shift = share * (this.end - this.start);
    this.look(this.start + shift, this.end + shift);
  }

  draw() {
    const { excerpt, start, end, limits, rule, match } = this;
    const signals = excerpt.signals.filter((signal) => !this.hidden.has(signal.key));
    const filled = (lane) => lane.names.some((name) => name === rule || excerpt.tracks.has(name));
    const lanes = this.data.lanes.filter((lane) => !this.hidden.has(lane) && filled(lane));
    this.stack = new Stack({ excerpt, start, end, signals, lanes, limits, rule, match }, this.chart.clientWidth);
    Plotly.react(this.chart, this.stack.figure);
    const slack = excerpt.end - excerpt.start - (end - start);
    Object.assign(byId("position"), {
      disabled: slack < 1e-6,
      value: slack > 0 ? (start - excerpt.start) / slack : 0,
    });
  }

  /** The time, the row and the interval under the pointer; of several there, the one that starts last. */
  at(event) {
    const box = this.chart.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left - MARGIN.l, event.clientY - box.top - MARGIN.t];
    const time = this.start + x * this.stack.pixel;
    const row = this.stack.rows.find((each) => each.top <= y && y < each.bottom);
    const tracks = (row?.lane?.names ?? []).map((name) => this.excerpt.tracks.get(name)).filter(Boolean);
    const within = (slack) =>
      tracks.flatMap((track) => track.rowsIn(time - slack, time + slack).map((at) => ({ track, row: at })));
    const inside = x >= 0 && x <= this.stack.columns;
    return { time, row, inside, interval: inside && (within(0).at(-1) ?? within(3 * this.stack.pixel)[0]) };
  }

  pointerWords({ time, row, inside, interval }) {
    if (!row || !inside) return row?.lane?.title ?? row?.signal.name ?? "";
    if (interval) {
      const about = interval.track.about;
      const words = about.words === about.name ? "" : ` (${about.words})`;
      return `${about.name}${words} ${interval.track.span(interval.row)}`;
    }
    const signal = row.signal;
    const value = signal
      ? `${signal.name}: ${signal.words(signal.values[signal.placeOf(time)])} ${signal.unit} at `
      : "";
    return `${value}${this.excerpt.when(time * MICROS)}`;
  }

  clicked(event) {
    const { row, inside, interval } = this.at(event);
    const again =
      event.timeStamp - (this.click?.timeStamp ?? -Infinity) < 350 &&
      Math.abs(event.clientX - this.click.clientX) < 4;
    this.click = event;
    this.chart.focus({ preventScroll: true });
    if (again) {
      this.look(-Infinity, Infinity);
    } else if (interval) {
      const pixels =
        (interval.track.end[interval.row] - interval.track.start[interval.row]) / MICROS / this.stack.pixel;
      this.choose(interval.track.about.name, interval.row);
      if (pixels < 25) this.frame(interval);
    } else if (!inside && row?.lane?.names.length === 1) {
      this.choose(row.lane.names[0]);
    }
  }

  /** The wheel alone scrolls the page. With Ctrl, which a pinch sends too, it zooms; sideways it pans. */
  wheeled(event) {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!event.ctrlKey && !sideways) return;
    event.preventDefault();
    if (sideways) this.pan(event.deltaX / this.stack.columns);
    else this.zoom(Math.exp(Math.max(-0.5, Math.min(0.5, event.deltaY / 100))), this.at(event).time);
  }
}
