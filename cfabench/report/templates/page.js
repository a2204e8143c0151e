// What every page has: folds that open for a link, a view in the address, and tables that scroll.
"use strict";

const MOST_PINNED = 0.7;  // of a table's visible width

// The view is the address's query, which leaves its fragment to links.
const readAddress = () => Object.fromEntries(new URLSearchParams(location.search));

function writeAddress(view, inPlace) {
  history[inPlace ? "replaceState" : "pushState"](null, "", `?${new URLSearchParams(view)}`);
}

function tell(sentences) {
  const message = document.getElementById("message");
  message.hidden = !sentences.length;
  if (message.textContent !== sentences.join(" ")) message.textContent = sentences.join(" ");
}

// A long name may wrap between its parts, and an interval after its mean.
function breakable(text) {
  return text.split(/(?<=_)|(?=\[)|(?<=,)(?=\S)|(?<=\d )(?=\()/).flatMap((part) => [document.createElement("wbr"), part]).slice(1);
}

// The browser does the scrolling, and undoes it on Back. It needs help only with what was folded.
function unfold(hash) {
  const target = document.getElementById(new URLSearchParams(`id=${hash.slice(1)}`).get("id"));
  const folds = [...document.querySelectorAll("details:not([open])")].filter((fold) => fold.contains(target));
  for (const fold of folds) fold.open = true;
  return folds.length ? target : null;
}

// Pins the columns that name a row, and stops scrolling with a whole column beside them.
// A column that is only partly in sight is blanked: 28.62 must not read 28.6.
function watch(frame, number) {
  const style = document.head.appendChild(document.createElement("style"));
  const table = frame.querySelector("table");
  const cells = (index) => `[data-frame="${number}"] tr > :nth-child(${index + 1})`;
  frame.dataset.frame = number;

  function fit() {
    const isWider = frame.scrollWidth > frame.clientWidth + 1;
    frame.classList.toggle("wider", isWider);
    const heads = isWider && table.rows.length ? [...table.rows[0].cells] : [];
    const widths = heads.map((head) => head.getBoundingClientRect().width);
    const naming = Number(table.dataset.naming);
    const room = Math.min(MOST_PINNED * frame.clientWidth, frame.clientWidth - Math.max(0, ...widths.slice(naming)) - 8);
    const total = (from, to) => widths.slice(from, to).reduce((sum, width) => sum + width, 0);
    let first = 0;
    while (first < naming && total(first, naming) > room) first += 1;

    const start = frame.getBoundingClientRect().left;
    const rules = heads.map((head, index) => {
      if (first <= index && index < naming) {
        return `${cells(index)} { position: sticky; left: ${total(first, index)}px; } ${cells(index)}:is(thead *) { z-index: 2; }`;
      }
      const { left, right } = head.getBoundingClientRect();
      const isCut = left - start < (index < naming ? 0 : total(first, naming)) - 2 || right - start > frame.clientWidth + 2;
      return isCut && widths[index] <= frame.clientWidth ? `${cells(index)}, ${cells(index)} *, ${cells(index)} ::after { color: transparent !important; }` : "";
    });
    const stops = `[data-frame="${number}"] thead th:is(:nth-child(-n + ${Math.min(first, 1)}), :nth-child(n + ${naming + 1}))`;
    const snapping = `[data-frame="${number}"] { scroll-padding-left: ${total(first, naming)}px; } ${stops} { scroll-snap-align: none start; }`;
    const text = `@media screen { ${snapping} ${rules.join(" ")} }`;
    if (style.textContent !== text) style.textContent = text;
  }
  const sizes = new ResizeObserver(fit);
  [frame, table].forEach((each) => sizes.observe(each));
  new MutationObserver(fit).observe(table, { childList: true, subtree: true });
  frame.addEventListener("scroll", fit, { passive: true });
}

addEventListener("DOMContentLoaded", () => {
  for (const { firstChild } of document.querySelectorAll(".sheet :is(th, td:not(.n))")) {
    if (firstChild instanceof Text) firstChild.replaceWith(...breakable(firstChild.data));
  }
  document.querySelectorAll(".scroll").forEach(watch);
  unfold(location.hash)?.scrollIntoView();
});
addEventListener("click", ({ target }) => unfold(target.closest("a[href^='#']")?.hash ?? ""));
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
