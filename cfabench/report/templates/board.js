// The leaderboard's ranking and heat map. Text goes into the page as text, never as HTML.
"use strict";

// The worst tenth share one colour, as a few far behind would leave the rest none to differ in.
const WORST_SHARE = 0.1;
const GAP = "–";
const DEFAULTS = { noise: BOARD.noise[0], metric: Object.keys(BOARD.metrics)[0], pattern: "", algorithm: "", against: "", sort: "rank" };

const form = document.getElementById("filters");
const nameOf = (pattern, algorithm) => `${algorithm} on ${pattern}`;
const seconds = new Map(BOARD.seconds.map(([p, a, time]) => [nameOf(p, a), Number(time)]));
const isGap = (value) => value === null || value === undefined || Number.isNaN(value);
const shown = {};  // the two tables as text, which is what is drawn and what is saved
let view = DEFAULTS;

function figure(value, digits) {
  if (isGap(value)) return GAP;
  return value.toFixed(digits).replace("Infinity", "∞").replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}

const range = (low, high, digits) => (isGap(low) ? GAP : `${figure(low, digits)} to ${figure(high, digits)}`);
const meanText = (row, digits) => figure(row.mean, digits) + (row.apart ? "‡" : "");

// Each column's heading and text, by the key that sorts it. The first three name a row.
const NAMING = 3;
const COLUMNS = {
  rank: ["rank", (row) => figure(row.rank, 0)],
  pattern: ["pattern", (row) => row.pattern],
  algorithm: ["algorithm", (row) => row.algorithm],
  mean: ["mean", meanText],
  ci_low: [`${BOARD.confidence} interval`, (row, digits) => range(row.ci_low, row.ci_high, digits)],
  difference: ["difference", (row, digits) => figure(row.difference, digits)],
  low: ["paired interval", (row, digits) => range(row.low, row.high, digits)],
  wins: ["wins", (row) => figure(row.wins, 0)],
  p: ["p", (row) => (row.p < 0.001 ? "< 0.001" : figure(row.p, 3))],
  seconds: ["seconds", (row) => figure(row.seconds, 3)],
};
const isNumeric = (key) => key !== "pattern" && key !== "algorithm";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Those that pass the filters, best first. Extra light sets a row apart only beside other patterns.
function rankedRows(sign, digits) {
  const rows = (BOARD.rows[view.metric][view.noise] ?? [])
    .map((values) => Object.fromEntries(BOARD.columns.map((key, index) => [key, values[index]])))
    .filter((row) => !view.pattern || row.pattern === view.pattern)
    .filter((row) => view.algorithm.toLowerCase().split(" ").every((word) => `${row.algorithm} ${BOARD.found_by[row.algorithm]}`.toLowerCase().includes(word)));
  const hasOthers = rows.some((row) => !row.extra_light);
  for (const row of rows) {
    row.name = nameOf(row.pattern, row.algorithm);
    row.seconds = seconds.get(row.name);
    row.apart = row.extra_light && hasOthers;
  }
  const competing = rows.filter((row) => !row.apart && !isGap(row.mean));
  const asShown = (row) => sign * Number(row.mean.toFixed(digits));  // means that read the same share a rank
  for (const row of competing) row.rank = 1 + competing.filter((other) => asShown(other) > asShown(row)).length;
  return rows;
}

function scoresOf(row) {
  const { buffer } = Uint8Array.from(atob(row.scores), (letter) => letter.charCodeAt(0));
  return [...(buffer.byteLength === 4 * BOARD.images ? new Float32Array(buffer) : new Float64Array(buffer))];
}

// Two exact results tie, though their CPSNR is infinite.
const less = (own, other) => (own === other ? 0 : own - other);

// Fills in each ranked row's difference from `rival`. Returns the number of tests.
function compare(rows, rival, sign) {
  const others = rows.filter((row) => row.rank && row !== rival);
  for (const row of others) row.difference = less(row.mean, rival.mean);
  if (!rival?.scores) return 0;
  const theirs = scoresOf(rival);
  const tests = others.map((row) => {
    const differences = scoresOf(row).map((value, image) => less(value, theirs[image]));
    [row.low, row.high] = pairedInterval(differences, BOARD.t);
    row.wins = differences.filter((value) => sign * value > 0).length;
    return signedRankP(differences, BOARD.exact_up_to);
  });
  holm(tests).forEach((p, index) => (others[index].p = p));
  return tests.length;
}

function testsInWords(rival, tests) {
  if (!rival) return [];
  const against = `Ranks and tests are among the rows shown. The difference is a row’s mean less that of ${rival.name}.`;
  if (!rival.scores) return [against, "This report has no room or no data for tests by this metric. ranking.csv has those against the best of all."];
  return [
    against,
    `The paired interval is Student’s, at ${BOARD.confidence}, and wins are the images on which the row is the better.`,
    `p is of Wilcoxon’s signed-rank test, with Holm’s correction for ${tests} test${tests === 1 ? "" : "s"}.`,
    tests * 0.5 ** (BOARD.images - 1) >= 0.05 ? "With so few images, no p can be below 0.05." : "",
  ];
}

function byOrder(first, second) {
  const key = view.sort.replace(/^-/, "");
  const [a, b] = [first[key], second[key]];
  if (isGap(a) || isGap(b)) return isGap(a) - isGap(b);
  return (key === view.sort ? 1 : -1) * (typeof a === "string" ? a.localeCompare(b) : (a > b) - (a < b));
}

function intervalBar(row, [least, most]) {
  const percent = (value) => `${(100 * (value - least)) / (most - least || 1)}%`;
  const [bar, mean] = [element("i", "range"), element("i", "dot")];
  Object.assign(bar.style, { left: percent(row.ci_low), right: `calc(100% - ${percent(row.ci_high)})` });
  mean.style.left = percent(row.mean);
  return element("span", "interval", bar, mean);
}

function drawRanking(rows, rival, digits) {
  const bounds = rows.flatMap((row) => [row.ci_low, row.ci_high]).filter(Number.isFinite);
  const extent = [Math.min(...bounds), Math.max(...bounds)];
  const sorted = [...rows].sort(byOrder);
  const keys = Object.keys(COLUMNS);
  const texts = sorted.map((row) => keys.map((key) => COLUMNS[key][1](row, digits)));

  function contents(key, row, text) {
    if (key === "mean" && row.rank === 1) return [element("strong", "", text)];
    if (key === "ci_low" && !isGap(row.ci_low)) return [intervalBar(row, extent), text];
    if (key !== "algorithm" || !VIEWER_PAGE || isGap(row.mean)) return isNumeric(key) ? [text] : breakable(text);
    const href = `${VIEWER_PAGE}?${new URLSearchParams({ noise: view.noise, left: row.name })}`;
    return [Object.assign(element("a", "", ...breakable(text)), { href, ariaLabel: text })];
  }
  const lines = sorted.map((row, line) =>
    element("tr", row === rival ? "rival" : "", ...keys.map((key, n) => element("td", isNumeric(key) ? "n" : "", ...contents(key, row, texts[line][n])))));
  document.querySelector("#ranking tbody").replaceChildren(...lines);
  for (const heading of document.querySelectorAll("#ranking th")) {
    heading.ariaSort = { [heading.dataset.key]: "ascending", [`-${heading.dataset.key}`]: "descending" }[view.sort] ?? null;
  }
  const bold = sorted.map((row) => keys.map((key) => key === "mean" && row.rank === 1));
  return { header: keys.map((key) => COLUMNS[key][0]), rows: texts, bold, numeric: keys.map(isNumeric), naming: NAMING };
}

function drawHeatMap(rows, digits) {
  const means = rows.filter((row) => row.rank).map((row) => row.mean).filter(Number.isFinite);  // best first
  const [best, worst] = [means[0], means[Math.ceil((1 - WORST_SHARE) * (means.length - 1))]];
  const cells = new Map(rows.map((row) => [row.name, row]));
  const [patterns, algorithms] = ["pattern", "algorithm"].map((key) => [...new Set(rows.map((row) => row[key]))]);
  const text = (row) => (row ? meanText(row, digits) : "");

  function cell(row) {
    const made = element("td", "n", text(row));
    if (row?.rank) {
      const depth = best === worst || !Number.isFinite(row.mean) ? 1 : Math.max((row.mean - worst) / (best - worst), 0);
      made.style.setProperty("--blueness", `${12 + 88 * depth}%`);
    }
    return made;
  }
  const heading = (name, scope) => Object.assign(element("th", "", ...breakable(name)), { scope });
  const header = ["algorithm", ...patterns];
  const across = (algorithm) => patterns.map((pattern) => cells.get(nameOf(pattern, algorithm)));
  const lines = algorithms.map((a) => element("tr", "", heading(a, "row"), ...across(a).map(cell)));
  const top = element("tr", "", ...header.map((name) => heading(name, "col")));
  document.getElementById("heat").replaceChildren(element("thead", "", top), element("tbody", "", ...lines));
  const bold = algorithms.map((a) => [false, ...across(a).map((row) => row?.rank === 1)]);
  return { header, rows: algorithms.map((a) => [a, ...across(a).map(text)]), bold, numeric: header.map((_, n) => n > 0), naming: 1 };
}

function caption(id, table, title, notes) {
  shown[id] = { ...table, title, note: notes.filter(Boolean).join(" ") };
  document.getElementById(`${id}-title`).textContent = title;
  document.getElementById(`${id}-note`).textContent = shown[id].note;
}

function draw(messages = []) {
  const facts = BOARD.metrics[view.metric];
  const sign = facts.higher_is_better ? 1 : -1;
  const rows = rankedRows(sign, facts.digits);
  const ranked = rows.filter((row) => row.rank);
  const chosen = ranked.find((row) => row.name === view.against);
  const rival = chosen ?? ranked[0];
  const tests = compare(rows, rival, sign);
  const lacking = `“${view.against}” is not among the ranked rows, so the tests are against the best shown.`;
  tell([...messages, ...(view.against && !chosen ? [lacking] : [])]);

  form.elements.against.replaceChildren(new Option("the best shown", ""), ...ranked.map((row) => new Option(row.name, row.name)));
  for (const key of ["noise", "metric", "pattern", "algorithm"]) form.elements[key].value = view[key];
  form.elements.against.value = chosen?.name ?? "";

  const search = view.algorithm.trim().toLowerCase();
  const title = [
    `Mean ${facts.title}${facts.unit && ` in ${facts.unit}`} at ${view.noise}`,
    view.pattern && ` on ${view.pattern}`,
    search && `, of algorithms with “${search}”`,
    rows.length ? `: ${facts.higher_is_better ? "higher" : "lower"} is better` : ": nothing matches these filters",
  ].join("");
  const marks = [
    rows.some((row) => row.algorithm.includes("†")) && BOARD.notes.approximation,
    rows.some((row) => row.apart) && BOARD.notes.extra_light,
    BOARD.notes.by_condition[view.noise],
    BOARD.notes.all,
  ];
  const over = BOARD.images ? `${BOARD.images} image${BOARD.images === 1 ? "" : "s"}` : "the images";
  caption("ranking", drawRanking(rows, rival, facts.digits), title + (rival ? `; tested against ${rival.name}` : ""), [
    `The first interval is the bootstrap’s, of the mean over ${over}.`, ...testsInWords(rival, tests), "Seconds are for one image on one core.", ...marks,
  ]);
  caption("heat", drawHeatMap(rows, facts.digits), title, [
    "Patterns compare fairly only along a row. A cell is empty where the algorithm was not run on the pattern, and – where it failed.", ...marks,
  ]);
}

function restoreView() {
  const keys = Object.keys(COLUMNS);
  const known = { noise: BOARD.noise, metric: Object.keys(BOARD.metrics), pattern: ["", ...BOARD.patterns], sort: [...keys, ...keys.map((key) => `-${key}`)] };
  const wanted = { ...DEFAULTS, ...readAddress() };
  const unknown = Object.keys(known).filter((key) => !known[key].includes(wanted[key]));
  view = Object.fromEntries(Object.keys(DEFAULTS).map((key) => [key, unknown.includes(key) ? DEFAULTS[key] : wanted[key]]));
  draw(unknown.map((key) => `This run has no ${key} “${wanted[key]}”, so that is left out.`));
}

function change(key, value) {
  const isTyping = key === "algorithm" && view.algorithm !== "";  // one step back undoes a whole search
  view = { ...view, [key]: value };
  writeAddress(view, isTyping);
  draw();
}

// The first press puts the best first, and the next turns the order round.
function sortBy(key) {
  const isScore = ["mean", "ci_low", "difference", "low"].includes(key);
  const orders = key === "wins" || (isScore && BOARD.metrics[view.metric].higher_is_better) ? [`-${key}`, key] : [key, `-${key}`];
  change("sort", orders[Number(view.sort === orders[0])]);
}

for (const [key, [label]] of Object.entries(COLUMNS)) {
  const button = Object.assign(element("button", "", label), { type: "button", onclick: () => sortBy(key) });
  const heading = Object.assign(element("th", isNumeric(key) ? "n" : "", button), { scope: "col" });
  heading.dataset.key = key;
  document.querySelector("#ranking thead tr").append(heading);
}
for (const button of document.querySelectorAll("button[data-table]")) {
  const { table, suffix } = button.dataset;
  const write = suffix === "csv" ? asCsv : asLatex;
  const name = () => [table, view.metric, view.noise, view.pattern, view.algorithm.trim()].filter(Boolean).join("_");
  button.onclick = () => save(`${name()}.${suffix}`, write(shown[table], BOARD.latex));
}
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => change(target.name, target.value));
addEventListener("popstate", restoreView);
restoreView();
