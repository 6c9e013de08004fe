// The questionnaire: answers are kept in the browser as they are given, and saved as the file that answers.py reads.

class Questionnaire {
  constructor(names) {
    const { format, version, file } = byId("questionnaire").dataset;
    Object.assign(this, { names, format, version: Number(version), file });
    this.cards = [...document.querySelectorAll("[data-rule]")];
    this.key = `${format} ${document.title} ${this.cards.map((card) => card.dataset.fingerprint.slice(0, 4)).join("")}`;
    byId("rules").oninput = () => this.changed();
    byId("rules").onsubmit = (event) => event.preventDefault();
    byId("save").onclick = () => this.save();
    byId("load").onclick = () => byId("answers-file").click();
    byId("answers-file").onchange = (event) => this.load(event.target);
    this.remembering(
      () => localStorage.getItem(this.key) && this.fill(JSON.parse(localStorage.getItem(this.key))),
    );
    this.changed();
  }

  /** A browser may refuse its storage to a local file; the answers then last until the page is closed. */
  remembering(action) {
    try {
      action();
    } catch {
      onbeforeunload = (event) => this.answers.rules.length && this.saved !== this.text && event.preventDefault();
    }
  }

  get answers() {
    const rules = this.cards.map((card) => {
      const typed = (name) => card.querySelector(`input[name=${name}]`)?.value.trim().replace(/\s+/g, " ") ?? "";
      const chosen = (kind) =>
        Object.fromEntries(
          [...card.querySelectorAll(`[data-${kind}] :checked`)].map((input) => [
            input.closest("fieldset").dataset[kind],
            input.value,
          ]),
        );
      const { rule, fingerprint } = card.dataset;
      return {
        rule,
        fingerprint,
        name: typed("name"),
        answers: chosen("question"),
        parts: chosen("part"),
        comment: typed("comment"),
      };
    });
    const said = (each) => each.name || each.comment || Object.keys({ ...each.answers, ...each.parts }).length;
    const reviewer = byId("reviewer").value.trim();
    return {
      format: this.format,
      version: this.version,
      subject: document.title,
      reviewer,
      rules: rules.filter(said),
    };
  }

  get text() {
    return `${JSON.stringify(this.answers, null, 2)}\n`;
  }

  /** Put saved answers into the forms, and return how many of them are about other rules. */
  fill(saved) {
    byId("reviewer").value = saved.reviewer ?? "";
    let used = 0;
    for (const card of this.cards) {
      const { rule, fingerprint } = card.dataset;
      const own = saved.rules.find(
        (each) => each.rule === rule && (each.fingerprint ?? fingerprint) === fingerprint,
      );
      if (!own) continue;
      used += 1;
      for (const input of card.querySelectorAll("input")) {
        const { question, part } = input.closest("fieldset")?.dataset ?? {};
        if (input.type !== "radio") input.value = own[input.name] ?? "";
        else input.checked = input.value === (question ? own.answers?.[question] : own.parts?.[part]);
      }
    }
    return saved.rules.length - used;
  }

  changed(remark = "") {
    const answers = this.answers;
    const given = new Map(answers.rules.filter((each) => each.name).map((each) => [each.rule, each.name]));
    const resulting = [...new Set(["tacets", ...this.names])].map((name) => given.get(name) ?? name);
    for (const card of this.cards) {
      const name = given.get(card.dataset.rule);
      const taken = resulting.indexOf(name) !== resulting.lastIndexOf(name);
      card
        .querySelector("input[name=name]")
        ?.setCustomValidity(taken ? "Another rule or label has this name." : "");
    }
    const verdicts = answers.rules.map((each) => each.answers.correct).filter(Boolean);
    const options = [...this.cards[0].querySelectorAll("input[name=correct]")].map((input) => input.value);
    const counts = options.map((option) => `${verdicts.filter((each) => each === option).length} ${option}`);
    const tally = `${verdicts.length} of ${this.cards.length} answered: ${counts.join(", ")}; ${given.size} named.`;
    byId("tally").textContent = `${tally} ${remark}`.trim();
    this.remembering(() => localStorage.setItem(this.key, JSON.stringify(answers)));
  }

  save() {
    if (!this.cards.every((card) => card.querySelector("form").reportValidity())) return;
    this.saved = this.text;
    const href = URL.createObjectURL(new Blob([this.saved], { type: "application/json" }));
    Object.assign(element("a"), { href, download: this.file }).click();
    this.changed(`Saved as ${this.file} among your downloads.`);
  }

  async load(input) {
    const [file] = input.files;
    if (!file) return;
    const saved = await file
      .text()
      .then(JSON.parse)
      .catch(() => null);
    input.value = "";
    if (saved?.format !== this.format || !Array.isArray(saved.rules) || !saved.rules.every(Boolean)) {
      this.changed(`${file.name} is not a file of answers.`);
    } else if (saved.version > this.version) {
      this.changed(`${file.name} was saved by a newer tcon.`);
    } else {
      const others = this.fill(saved);
      this.changed(`Loaded ${file.name}${others ? `, but for ${others} about other rules` : ""}.`);
    }
  }
}
