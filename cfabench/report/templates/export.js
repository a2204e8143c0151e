// Saves a table as it is shown: {title, note, header, rows, bold, numeric, naming}, all of it text.
"use strict";

function asCsv({ title, note, header, rows }) {
  function field(text) {
    const plain = /^−[\d.]+$/.test(text) ? text.replace("−", "-") : text.replace(/^[=+\-@\t\r]/, "'$&");
    return /[",\n\r]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
  }
  const lines = [[...header, "note"], ...rows.map((row, index) => [...row, index ? "" : `${title}. ${note}`])];
  return lines.map((line) => `${line.map(field).join(",")}\n`).join("");
}

function chunks(items, size) {
  return Array.from({ length: Math.ceil(items.length / size) || 1 }, (_, n) => items.slice(n * size, (n + 1) * size));
}

// `latex` comes from cfabench.report.latex: the frame of a float, how much it holds, and each symbol's LaTeX.
function asLatex({ title, note, header, rows, bold, numeric, naming }, latex) {
  // An empty group between two hyphens keeps TeX from joining them into a dash.
  const escaped = (text) => text.split(/(?<=-)(?=-)/).map((part) => [...part].map((symbol) => latex.symbols[symbol] ?? "?").join("")).join("{}");
  const cells = rows.map((row, line) => row.map((text, n) => (bold[line][n] ? `\\textbf{${escaped(text)}}` : escaped(text))));
  const columns = [...header.keys()];
  const sides = chunks(columns.slice(naming), latex.columns).map((side) => [...columns.slice(0, naming), ...side]);
  const parts = sides.flatMap((side) => chunks(cells, latex.rows).map((page) => [side, page]));
  const floats = parts.map(([side, page], index) => {
    const line = (row) => `${side.map((column) => row[column]).join(" & ")} \\\\`;
    const fields = {
      environment: "table*",
      caption: escaped(title) + (parts.length > 1 ? ` (part ${index + 1} of ${parts.length})` : ""),
      label: "",
      alignments: side.map((column) => (numeric[column] ? "r" : "l")).join(""),
      head: line(header.map(escaped)),
      body: page.map(line).join("\n"),
      notes: escaped(note),
    };
    const filled = latex.float.replace(/\$(\w+)/g, (_, name) => fields[name]);
    return (index + 1) % latex.floats_held ? filled : `${filled}\n\\clearpage`;
  });
  return [latex.needs, ...floats, ""].join("\n");
}

function save(name, text) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([text])) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
