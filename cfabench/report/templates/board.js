// The leaderboard's ranking and heat map. Text goes into the page as text, never as HTML.
"use strict";

// The worst tenth share one colour, as a few far behind would leave the rest none to differ in.
const WORST_SHARE = 0.1;
const GAP = "–";

const form = document.getElementById("filters");
const headings = [...document.querySelectorAll("#ranking th")];
const nameOf = (pattern, algorithm) => JSON.stringify([pattern, algorithm]);
const seconds = new Map(BOARD.seconds.map(([p, a, time]) => [nameOf(p, a), Number(time)]));
const order = { key: "rank", direction: 1 };

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const isGap = (value) => value === null || value === undefined || Number.isNaN(value);

function figure(value, digits) {
  if (isGap(value)) return GAP;
  return value.toFixed(digits).replace("Infinity", "∞").replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}

function chosenRows({ metric, noise, pattern, algorithm }) {
  return (BOARD.rows[metric][noise] ?? [])
    .map((values) => Object.fromEntries(BOARD.columns.map((key, index) => [key, values[index]])))
    .map((row) => ({ ...row, seconds: seconds.get(nameOf(row.pattern, row.algorithm)) }))
    .filter((row) => !pattern || row.pattern === pattern)
    .filter((row) => row.algorithm.toLowerCase().includes(algorithm.trim().toLowerCase()));
}

function byOrder(first, second) {
  const [a, b] = [first[order.key], second[order.key]];
  if (isGap(a) || isGap(b)) return isGap(a) - isGap(b);
  return order.direction * (typeof a === "string" ? a.localeCompare(b) : (a > b) - (a < b));
}

function intervalCell(row, digits, [least, most]) {
  if (isGap(row.ci_low)) return element("td", "n", GAP);
  const percent = (value) => `${(100 * (value - least)) / (most - least || 1)}%`;
  const [range, mean] = [element("i", "range"), element("i", "dot")];
  Object.assign(range.style, { left: percent(row.ci_low), right: `calc(100% - ${percent(row.ci_high)})` });
  mean.style.left = percent(row.mean);
  const text = `${figure(row.ci_low, digits)} to ${figure(row.ci_high, digits)}`;
  return element("td", "n quiet", element("span", "interval", range, mean), text);
}

function algorithmCell(row, noise) {
  if (!VIEWER_PAGE || isGap(row.mean)) return element("td", "", row.algorithm);
  const link = element("a", "", row.algorithm);
  const left = `${row.algorithm} on ${row.pattern}`;
  link.href = `${VIEWER_PAGE}#${new URLSearchParams({ noise, left })}`;
  return element("td", "", link);
}

function drawRanking(rows, { digits }, noise) {
  const bounds = rows.flatMap((row) => [row.ci_low, row.ci_high]).filter(Number.isFinite);
  const extent = [Math.min(...bounds), Math.max(...bounds)];
  const lines = [...rows].sort(byOrder).map((row) =>
    element(
      "tr", "",
      element("td", "n", figure(row.rank, 0)),
      element("td", "", row.pattern),
      algorithmCell(row, noise),
      element("td", "n", element(row.rank === 1 ? "strong" : "span", "", figure(row.mean, digits) + row.mark)),
      intervalCell(row, digits, extent),
      element("td", "n", figure(row.from_leader, digits)),
      element("td", "n", row.p_holm !== null && row.p_holm < 0.001 ? "< 0.001" : figure(row.p_holm, 3)),
      element("td", "n", figure(row.seconds, 3)),
    ));
  document.querySelector("#ranking tbody").replaceChildren(...lines);
  for (const heading of headings) {
    const direction = order.direction > 0 ? "ascending" : "descending";
    heading.ariaSort = heading.dataset.key === order.key ? direction : null;
  }
}

function drawHeatMap(rows, facts) {
  const means = rows.filter((row) => !row.mark).map((row) => row.mean).filter(Number.isFinite);  // best first
  const [best, worst] = [means[0], means[Math.ceil((1 - WORST_SHARE) * (means.length - 1))]];
  const cells = new Map(rows.map((row) => [nameOf(row.pattern, row.algorithm), row]));
  const [patterns, algorithms] = ["pattern", "algorithm"].map((key) => [...new Set(rows.map((row) => row[key]))]);

  function cell({ mean, mark } = {}) {
    const made = element("td", "", mean === undefined ? "" : figure(mean, facts.digits) + mark);
    if (!isGap(mean) && !mark) {
      const depth = best === worst || !Number.isFinite(mean) ? 1 : Math.max((mean - worst) / (best - worst), 0);
      const lightness = 95 - 67 * depth;
      made.style.background = `hsl(207 62% ${lightness}%)`;
      made.style.color = lightness < 45 ? "#fff" : "#000";
    }
    return made;
  }
  const heading = (text, scope) => Object.assign(element("th", "", text), { scope });
  const top = element("tr", "", heading("algorithm", "col"), ...patterns.map((p) => heading(p, "col")));
  const lines = algorithms.map((a) =>
    element("tr", "", heading(a, "row"), ...patterns.map((p) => cell(cells.get(nameOf(p, a))))));
  document.getElementById("heat").replaceChildren(element("thead", "", top), element("tbody", "", ...lines));
}

function draw() {
  const choice = Object.fromEntries(new FormData(form));
  const [rows, facts] = [chosenRows(choice), BOARD.metrics[choice.metric]];
  const title = `Mean ${facts.title}${facts.unit && ` in ${facts.unit}`} at ${choice.noise}`;
  const better = facts.higher_is_better ? "higher" : "lower";
  const count = rows.length ? `${rows.length} shown; ${better} is better` : "nothing matches these filters";
  document.getElementById("ranking-title").textContent = `${title}: ${count}`;
  document.getElementById("heat-title").textContent = title;
  drawRanking(rows, facts, choice.noise);
  drawHeatMap(rows, facts);
  for (const part of document.querySelectorAll("[data-noise]")) part.hidden = part.dataset.noise !== choice.noise;
}

// The address holds the filters, so that a link or the back button restores them.
function readAddress() {
  const known = { noise: BOARD.noise, metric: Object.keys(BOARD.metrics), pattern: BOARD.patterns };
  for (const [key, value] of new URLSearchParams(location.hash.slice(1))) {
    if (key === "algorithm" || known[key]?.includes?.(value)) form.elements[key].value = value;
  }
  draw();
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", () => {
  history.replaceState(null, "", `#${new URLSearchParams(new FormData(form))}`);
  draw();
});
for (const heading of headings) {
  heading.querySelector("button").addEventListener("click", () => {
    order.direction = heading.dataset.key === order.key ? -order.direction : 1;
    order.key = heading.dataset.key;
    draw();
  });
}
addEventListener("hashchange", readAddress);
readAddress();
