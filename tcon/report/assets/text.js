// Elements and wording. A user's text reaches the page only through `element` and `escaped`.

const MICROS = 1e6;
const byId = (id) => document.getElementById(id);

/** An element such as "p.hint". Strings among its children become text; null and false are left out. */
function element(kind, ...children) {
  const [name, ...classes] = kind.split(".");
  const made = document.createElement(name);
  made.classList.add(...classes);
  made.append(...children.flat().filter(Boolean));
  return made;
}

/** Text for a plot, where Plotly would read tags and entities. */
function escaped(text, longest = 200) {
  const letters = [...text];
  const short = letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : text;
  return short.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** As `escaped`, but cut in the middle, for long names tend to differ in their ends. */
function squeezed(name, longest) {
  const [letters, half] = [[...name], longest / 2];
  return escaped(
    letters.length > longest ? [...letters.slice(0, half - 2), "…", ...letters.slice(-half)].join("") : name,
  );
}

const quoted = (name) => `'${name}'`;
const rounded = (value, digits = 4) => String(Number(value.toPrecision(Math.abs(value) < 1e4 ? digits : 9)));
const seconds = (micros) => String(Number((micros / MICROS).toFixed(Math.abs(micros) < 1e4 ? 6 : 3)));

/** A length of time: in seconds or, from ten minutes on, in a larger unit. */
function lengthWords(micros) {
  const units = [["days", 86400, 3], ["hours", 3600, 1.5], ["min", 60, 10]];
  const [unit, size] = units.find(([, each, least]) => micros >= least * each * MICROS) ?? [];
  return unit ? `${rounded(micros / MICROS / size)} ${unit}` : `${seconds(micros)} sec`;
}

function valueWords(value) {
  if (value === null || value === undefined) return "no value";
  return typeof value === "string" ? quoted(value) : rounded(value);
}

/** Seconds as h:mm:ss, with as many decimals as a `step` between ticks needs. */
function clock(time, step) {
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const whole = Number(Math.abs(time).toFixed(decimals));
  const minutes = String(Math.floor(whole / 60) % 60).padStart(2, "0");
  const rest = (whole % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${time < 0 ? "-" : ""}${Math.floor(whole / 3600)}:${minutes}:${rest}`;
}

/** A name after a spot of its colour, and then its label. */
function named(about) {
  const spot = element("span.spot");
  spot.style.background = about.colour;
  return [spot, element("b", about.name), about.words !== about.name && ` ${about.words}`];
}
