// Numbers and names as people read them.

const MISSING = "n/a",
  MONEY = facts.currency;
const SCALES = [
  [1e9, "billion"],
  [1e6, "million"],
];
const MASSES = [
  [1e6, "Mt"],
  [1e3, "kt"],
  [1, "t"],
];
const formats = [];

function fixed(value, digits) {
  if (!known(value)) return MISSING;
  formats[digits] ??= new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  const text = formats[digits].format(value);
  return text.replace("-", /[1-9]/.test(text) ? "−" : "");
}

/** With at least `significant` digits. */
function number(value, significant = 3) {
  const magnitude = value ? Math.floor(Math.log10(Math.abs(value))) : Infinity;
  return fixed(value, Math.min(Math.max(significant - 1 - magnitude, 0), 8));
}

const quantity = (value, unit) => (known(value) ? `${number(value)}\u00a0${unit}` : MISSING);

/** Rounding never makes a part look like none or all. */
function percent(share) {
  if (!known(share)) return MISSING;
  if (share > 0 && share < 0.0005) return "<0.1\u00a0%";
  if (share > 0.9995 && share < 1 - 1e-6) return ">99.9\u00a0%";
  const isNearAnEnd = (share !== 0 && Math.abs(share) < 0.1) || (share > 0.99 && share <= 0.9995);
  return `${fixed(100 * share, +isNearAnEnd)}\u00a0%`;
}

const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);

/** The divisor and the unit that suit these amounts. */
function moneyScale(values) {
  const [by, word] = SCALES.find(([size]) => largest(values) >= size) ?? [1, ""];
  return { by, unit: `${word} ${MONEY}`.trim() };
}

function massScale(values) {
  const [by, unit] = MASSES.find(([size]) => largest(values) >= size) ?? MASSES.at(-1);
  return { by, unit };
}

const scaled = (scale) => (value) => quantity((value ?? NaN) / scale([value]).by, scale([value]).unit);
const money = scaled(moneyScale),
  mass = scaled(massScale);

const count = (n, one, many = `${one}s`) => `${fixed(n, 0)} ${n === 1 ? one : many}`;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const spoken = (name) => String(name).replaceAll("_", " ");
const scenarioName = (name = view.scenario) => `“${spoken(name)}”`;
/** What the study's furnace groups are to a reader: plants, parts of plants or groups of them. */
const PLANT = facts.noun ?? "plant";
const EVERYWHERE = studied.length === 1 ? countryName(studied[0]) : "all countries";
const place = () => (view.country === null ? EVERYWHERE : countryName(view.country));
/** The same, for a sentence that says that there is none. */
const ANYWHERE = studied.length === 1 ? EVERYWHERE : "any country";
const anyPlace = () => (view.country === null ? ANYWHERE : place());
const setting = (where = place(), when = view.year) =>
  capital([where, when, spoken(view.scenario ?? "")].filter(Boolean).join(" · "));
const routeName = (row) => (row.reductant ? `${row.technology} on ${spoken(row.reductant)}` : row.technology);
const productName = () => spoken(view.product);
const PER_TONNE = `${MONEY}/t`,
  PER_KG = `${MONEY}/kg`,
  PER_CO2 = `${MONEY}/tCO₂`;
const NOT_COMPUTED = "This has not been computed for that scenario and year.";

/** Plotly reads tags in its labels, so a user's name passes through this. */
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const tip = (title, ...lines) => [`<b>${plain(title)}</b>`, ...lines.filter(Boolean).map(plain)].join("<br>");

/** At most `most` lines of `width` letters. */
function wrapped(text, width, most) {
  const lines = String(text).match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{1,${width}}`, "gu")) ?? [""];
  return lines.length > most ? [...lines.slice(0, most - 1), `${lines[most - 1]}…`] : lines;
}
