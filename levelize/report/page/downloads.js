// A card's chart as SVG or PNG, and its figures as CSV, each with its title and units.

const PICTURE_WIDTH = 960;

/** The card's title, after the model that it is of and before what is chosen on it. */
function fullTitle(card) {
  const chosen = [...card.box.querySelectorAll("option:checked")].map((option) => option.textContent);
  return [card.model, card.title, ...chosen.filter((text) => !card.title.includes(text))].filter(Boolean).join(" · ");
}

function save(card, extension, address) {
  const name = fullTitle(card)
    .replaceAll("₂", "2")
    .match(/[\p{L}\p{N}]+/gu) ?? ["chart"];
  element(null, "a", { href: address, download: `${name.join("-").toLowerCase()}.${extension}` }).click();
}

/** The page sets the title, note and legend around a chart. A file must hold them itself. */
async function savePicture(card, format) {
  const { data, layout } = card.picture(),
    about = card.about ? wrapped(card.about, 150, 4) : [];
  const keys = card.entries.map(({ name, colour, shape }) => ({
    x: [null],
    y: [null],
    name: plain(name),
    showlegend: true,
    mode: shape === "line" || shape === "dash" ? "lines" : "markers",
    line: { color: colour, dash: shape === "dash" ? "dot" : "solid" },
    marker: {
      color: colour,
      size: 11,
      symbol: { dot: "circle", ring: "circle-open", diamond: "diamond" }[shape] ?? "square",
    },
  }));
  const top = 56 + 17 * about.length,
    height = Math.max(layout.height, 300) + top + 24 * Math.ceil(keys.length / 4);
  const title = {
    text: `<b>${plain(fullTitle(card))}</b>`,
    subtitle: { text: about.map(plain).join("<br>"), font: { size: 12 } },
    font: { size: 16 },
    x: 0.015,
    y: 1 - 26 / height,
  };
  const legend = { orientation: "h", traceorder: "normal", xref: "container", x: 0.01, yref: "container", y: 0 };
  const margin = { ...layout.margin, t: top + layout.margin.t };
  const whole = { data: [...data, ...keys], layout: { ...layout, title, legend, margin, showlegend: keys.length > 0 } };
  save(
    card,
    format,
    await Plotly.toImage(whole, { format, width: PICTURE_WIDTH, height, scale: format === "png" ? 2 : 1 }),
  );
}

/** A figure loses its separators, so that it is read as a number. Text that looks like a formula stays text. */
function csvCell(text, isWords) {
  const written = String(text ?? MISSING).replaceAll("\u00a0", " ");
  if (!isWords && written === MISSING) return "";
  if (!isWords && /^−?[\d,.]+( %)?$/.test(written)) return written.replace("−", "-").replaceAll(/[, ]/g, "");
  return `"${/^\s*[=+\-@]/.test(written) ? "'" : ""}${written.replaceAll('"', '""')}"`;
}

function saveFigures(card, columns, list) {
  const lines = [
    [fullTitle(card), card.about].filter(Boolean).map((text) => csvCell(text, true)),
    columns.map(([heading]) => csvCell(heading, true)),
    ...list.map((row) => columns.map(([, text, isWords]) => csvCell(text(row), isWords))),
  ];
  // The mark at the start tells Excel that the file is UTF-8.
  const file = new Blob(["\ufeff", ...lines.map((cells) => `${cells.join(",")}\r\n`)], { type: "text/csv" });
  save(card, "csv", URL.createObjectURL(file));
}

function downloads(card, columns, list) {
  const bar = element(card.box, "div", { className: "downloads" });
  const button = (format, onclick) =>
    element(bar, "button", { type: "button", onclick, ariaLabel: `Download “${card.title}” as ${format}` }, format);
  if (card.picture) for (const format of ["SVG", "PNG"]) button(format, () => savePicture(card, format.toLowerCase()));
  button("CSV", () => saveFigures(card, columns, list));
}
