// The page's building blocks. Text only ever goes in as text nodes.

const MOST_TABLE_ROWS = 2000;

function element(parent, tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  parent?.append(made);
  return made;
}

/** `options` are pairs of a value and its text. */
function selector(parent, id, title, options, chosen, choose) {
  const select = element(element(parent, "label", {}, title), "select", { id });
  for (const [value, text] of options)
    element(select, "option", { value: value ?? "", selected: value === chosen }, text);
  select.onchange = () => choose(options[select.selectedIndex][0]);
}

/** A column is a heading, a function from a row to its text, and whether that is words instead of a figure. */
function table(parent, columns, list, isChosen = () => false) {
  const made = element(element(parent, "div", { className: "scrolling", tabIndex: 0 }), "table");
  const cell = (line, tag, text, isWords) =>
    element(line, tag, { className: isWords ? "" : "number" }, text ?? MISSING);
  const head = element(element(made, "thead"), "tr"),
    body = element(made, "tbody");
  for (const [heading, , isWords] of columns) cell(head, "th", heading, isWords);
  for (const row of list.slice(0, MOST_TABLE_ROWS)) {
    const line = element(body, "tr", { className: isChosen(row) ? "chosen" : "" });
    for (const [, text, isWords] of columns) cell(line, "td", text(row), isWords);
  }
  if (list.length > MOST_TABLE_ROWS) {
    element(
      parent,
      "p",
      { className: "note" },
      `The first ${fixed(MOST_TABLE_ROWS, 0)} of ${count(list.length, "row")}.`,
    );
  }
}

const words = (heading, text) => [heading, typeof text === "string" ? (row) => row[text] : text, true];
const figure = (heading, key, by = 1, digits = 4) => [heading, (row) => number((row[key] ?? NaN) / by, digits)];
const COUNTRY = words("Country", (row) => countryName(row.iso3));

/** What has been chosen on single cards, as text, by the card's name. */
const choices = new Map();

class Card {
  constructor(parent, name, title, note, wide = false) {
    this.name = name;
    this.box = element(parent, "div", { className: wide ? "card wide" : "card" });
    this.box.dataset.card = name;
    const model = [...parent.querySelectorAll(".model")].at(-1)?.dataset.subject;
    Object.assign(this, { title, model, about: note, entries: [] });
    element(this.box, "h3", {}, title);
    this.note(note);
  }

  note(text) {
    if (text) element(this.box, "p", { className: "note" }, text);
  }

  /** A card with nothing to show makes way for one line that says why. */
  empty(text) {
    aside(this.box.parentNode, text).dataset.cards += ` ${this.name}`;
    this.box.remove();
  }

  /** A selector for this card alone. Returns what is chosen, which lasts from one view to the next. */
  choice(title, options, usual = options[0][0]) {
    const [chosen] = options.find(([value]) => String(value ?? "") === choices.get(this.name)) ?? [usual];
    const id = `${this.name}-choice`;
    if (options.length > 1) {
      selector(this.box, id, title, options, chosen, (value) => {
        choices.set(this.name, String(value ?? ""));
        remember();
        draw((section) => section.box.contains(this.box));
        document.getElementById(id).focus({ preventScroll: true });
      });
    }
    return chosen;
  }

  /** Each entry has a `name`, a `colour` and perhaps a `shape`. */
  legend(entries) {
    this.entries = entries;
    const legend = element(this.box, "div", { className: "legend" });
    for (const { name, colour, shape = "" } of entries) {
      element(
        legend,
        "span",
        { title: meaningOf(name) ?? "" },
        element(null, "i", { className: shape, style: `background: ${colour}; color: ${colour}` }),
        name,
      );
    }
  }

  /** The chart's figures as a table, made when it is first opened. */
  figures(columns, list) {
    const details = element(this.box, "details", {}, element(null, "summary", {}, "Show the figures"));
    details.addEventListener("toggle", () => table(details, columns, list), { once: true });
    downloads(this, columns, list);
  }

  /** A table that is always open. */
  table(columns, list, isChosen) {
    table(this.box, columns, list, isChosen);
    downloads(this, columns, list);
  }
}

const meanings = new Map(Object.entries(facts.meanings ?? {}));
const meaningOf = (name) => meanings.get(name);

function aside(parent, text) {
  const said = [...parent.querySelectorAll(".empty")].find((line) => line.textContent === text);
  // Under a model's heading, the line is of that model alone.
  if (said && !parent.querySelector(".model")) return said;
  const line = element(parent, "p", { className: "empty" }, text);
  line.dataset.cards = "";
  return line;
}

function modelHeading(parent, name, text, when = setting("")) {
  const heading = element(
    parent,
    "div",
    { className: "model wide" },
    ...(facts.alone ? [] : [element(null, "h3", {}, name)]),
    element(null, "p", {}, text),
  );
  heading.dataset.subject = [name, when].filter(Boolean).join(" · ");
}
