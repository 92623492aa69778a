// The page's tables, unpacked. The scripts beside this one only pick, add and draw their rows.

const packed = JSON.parse(document.getElementById("data").textContent);
const facts = packed.facts;
const ARRAYS = { float64: Float64Array, float32: Float32Array, int32: Int32Array };

async function unpack({ type, bytes, labels }) {
  const text = atob(bytes),
    deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  return { labels, values: new ARRAYS[type](await new Response(stream).arrayBuffer()) };
}

const tables = new Map(
  await Promise.all(
    Object.entries(packed.tables).map(async ([name, columns]) => [
      name,
      new Map(await Promise.all(Object.entries(columns).map(async ([key, column]) => [key, await unpack(column)]))),
    ]),
  ),
);

/** The rows that have the values in `where`, in which null stands for any. A missing cell is null. */
function rows(name, where = {}) {
  const columns = tables.get(name),
    found = [];
  if (!columns) return found;
  const tests = Object.entries(where)
    .filter(([, wanted]) => wanted !== null)
    .map(([key, wanted]) => {
      const { labels, values } = columns.get(key);
      return [values, labels ? (labels.includes(wanted) ? labels.indexOf(wanted) : NaN) : wanted];
    });
  const count = columns.values().next().value.values.length;
  for (let i = 0; i < count; i++) {
    if (!tests.every(([values, wanted]) => values[i] === wanted)) continue;
    const row = {};
    for (const [key, { labels, values }] of columns) {
      row[key] = labels ? (labels[values[i]] ?? null) : Number.isFinite(values[i]) ? values[i] : null;
    }
    found.push(row);
  }
  return found;
}

/** The distinct texts in a column. */
const labels = (name, key) => tables.get(name)?.get(key)?.labels ?? [];

const known = (value) => Number.isFinite(value);
const distinct = (list, key) => [...new Set(list.map((row) => row[key]))];
const total = (list, key) => list.reduce((sum, row) => sum + (row[key] ?? NaN), 0);
const ascending = (list, key) => [...list].sort((a, b) => (a[key] ?? Infinity) - (b[key] ?? Infinity) || 0);
const descending = (list, key) => [...list].sort((a, b) => (b[key] ?? -Infinity) - (a[key] ?? -Infinity) || 0);

const nearest = (years, year) => [...years].sort((a, b) => Math.abs(a - year) - Math.abs(b - year))[0];

/** One row for each value of `key`, with the totals of the `summed` columns and its own `rows`. */
function totals(list, key, ...summed) {
  const groups = new Map();
  for (const row of list) (groups.get(row[key]) ?? groups.set(row[key], []).get(row[key])).push(row);
  return [...groups].map(([value, own]) => ({
    [key]: value,
    rows: own,
    ...Object.fromEntries(summed.map((name) => [name, total(own, name)])),
  }));
}

const lookUp = (name, key, value) => new Map(rows(name).map((row) => [row[key], row[value]]));
const productOf = lookUp("technologies", "technology", "product");
const countryNames = lookUp("countries", "iso3", "name");
const countryName = (iso3) => countryNames.get(iso3) ?? iso3;

const studied = [
  ...new Set(
    ["routes", "planned_routes", "stranded", "sites", "hydrogen", "sweep_wins"].flatMap((name) => labels(name, "iso3")),
  ),
];

/** What the reader has chosen. A country of null is all of them. */
const view = {
  scenario: facts.opening[0] ?? undefined,
  year: facts.opening[1] ?? undefined,
  country: null,
  product: null,
};

/** The fleet's rows for the chosen view and product, or for the view as `changes` has it. */
function fleet(name, changes = {}) {
  const where = { scenario: view.scenario, year: view.year, iso3: view.country, ...changes };
  return rows(name, where).filter((row) => productOf.get(row.incumbent ?? row.technology) === view.product);
}

const inView = (name, more = {}) => rows(name, { scenario: view.scenario, year: view.year, ...more });
const isComputed = (frame, changes = {}) => inView("computed", { frame, ...changes }).length > 0;
