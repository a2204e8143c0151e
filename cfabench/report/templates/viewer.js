// Draws two results and the ground truth from one crop's sheets, at one zoom and position.
"use strict";

const TRUTH = "ground truth";
const NAMED = ["crop", "noise", "show", "zoom", "left", "right"];
const GRIP = 24;  // so near to the wipe, in CSS pixels, a drag moves it and does not pan
const PAN_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const form = document.getElementById("viewer");
const controls = form.elements;
const [large, truth, other] = ["large", "truth", "other"].map((id) => document.getElementById(id));
const centre = { x: 0.5, y: 0.5 };  // as shares of the crop
const images = new Map();
let unknown = [];  // what the address asks for, and the viewer lacks

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const crop = () => CROPS[controls.crop.value];
const sheet = () => crop().sheets.find(({ noise }) => noise === controls.noise.value);
const names = () => sheet().methods.map(([pattern, algorithm]) => `${algorithm} on ${pattern}`);

function image(address) {
  if (!images.has(address)) images.set(address, Object.assign(new Image(), { onload: draw, onerror: draw, src: address }));
  return images.get(address);
}

const marked = (name) => name + (sheet().apart.includes(names().indexOf(name)) ? "‡" : "");

function offer(select, values, wanted, otherwise, label = marked) {
  select.replaceChildren(...values.map((value) => new Option(label(value), value)));
  select.value = values.includes(wanted) ? wanted : otherwise;
}

// Crops and noise conditions differ in what they have. A choice stays where it can.
function offerChoices(wanted) {
  const conditions = crop().sheets.map(({ noise }) => noise);
  offer(controls.noise, conditions, wanted.noise, conditions[0], String);
  const methods = names();
  offer(controls.left, [TRUTH, ...methods], wanted.left, methods[0]);
  const usual = ["bilinear on bayer", ...methods, TRUTH].filter((name) => name !== controls.left.value);
  offer(controls.right, [TRUTH, ...methods], wanted.right, usual.find((name) => name === TRUTH || methods.includes(name)));
}

// Sizes the canvas so that a pixel of the crop is a whole number of the screen's.
function fit(canvas) {
  const { width, height } = crop();
  const frame = canvas.parentElement;
  const room = Math.min(frame.clientWidth / width, (0.8 * frame.clientWidth) / height);
  const scale = Math.max(Math.floor(room * devicePixelRatio), 1);
  Object.assign(canvas, { width: scale * width, height: scale * height });
  canvas.style.width = `${canvas.width / devicePixelRatio}px`;
  const context = canvas.getContext("2d");
  context.imageSmoothingEnabled = false;
  return context;
}

function paint(context, name, kind, from, to) {
  const { width, height } = crop();
  const { canvas } = context;
  const [index, zoom] = [names().indexOf(name), Number(controls.zoom.value)];
  context.save();
  context.beginPath();
  context.rect(from, 0, to - from, canvas.height);
  context.clip();
  const source = name !== TRUTH ? image(sheet()[kind]) : kind === "picture" ? image(crop().truth) : null;
  context.fillStyle = source ? "#888" : "#000";  // black means no error, which only the truth is sure to have
  context.fillRect(0, 0, canvas.width, canvas.height);
  if (source?.naturalWidth) {
    const [column, row] = name === TRUTH ? [0, 0] : [index % sheet().columns, Math.floor(index / sheet().columns)];
    const left = Math.round(canvas.width * (0.5 - zoom * centre.x));
    const top = Math.round(canvas.height * (0.5 - zoom * centre.y));
    context.drawImage(source, column * width, row * height, width, height, left, top, zoom * canvas.width, zoom * canvas.height);
  }
  context.restore();
}

function paintPair(canvas, kind) {
  const context = fit(canvas);
  const wipe = Math.round((canvas.width * controls.wipe.value) / 100);
  paint(context, controls.left.value, kind, 0, wipe);
  paint(context, controls.right.value, kind, wipe, canvas.width);
  if (wipe > 0 && wipe < canvas.width) {
    const line = Math.ceil(devicePixelRatio);
    context.fillRect(wipe - 2 * line, 0, 4 * line, canvas.height);
    context.fillStyle = "#fff";
    context.fillRect(wipe - line, 0, 2 * line, canvas.height);
  }
}

function draw() {
  const reach = 0.5 / controls.zoom.value;
  for (const axis of "xy") centre[axis] = clamp(centre[axis], reach, 1 - reach);
  const showsErrors = controls.show.value === "error";
  paintPair(large, controls.show.value);
  paintPair(other, showsErrors ? "picture" : "error");
  paint(fit(truth), TRUTH, "picture", 0, truth.width);
  controls.wipe.style.width = large.style.width;
  form.classList.toggle("zoomed", controls.zoom.value !== "1");

  document.getElementById("other-title").textContent = showsErrors ? "Picture" : "ΔE map";
  for (const side of ["left", "right"]) {
    const method = sheet().methods[names().indexOf(controls[side].value)];
    document.getElementById(`${side}-error`).textContent = marked(controls[side].value) + (method ? `: mean ΔE ${method[2].toFixed(2)} in this crop` : "");
  }
  document.getElementById("apart").hidden = !sheet().apart.length;
  const missing = [sheet().picture, sheet().error, crop().truth].filter((name) => image(name).complete && !image(name).naturalWidth);
  tell([...unknown, ...missing.map((name) => `The file ${name} is missing from the report, so its panels are grey.`)]);
  const about = `${crop().image}, ${crop().width} × ${crop().height} pixels. ${crop().why}.`;
  const caption = document.getElementById("about");
  if (caption.textContent !== about) caption.textContent = about;
}

function show(wanted) {
  offerChoices(wanted);
  unknown = Object.entries(wanted)
    .filter(([key, value]) => NAMED.includes(key) && controls[key].value !== value)
    .map(([key, value]) => `The viewer has no “${value}” for ${key} here, and shows “${controls[key].value}”.`);
  draw();
}

function keepView() {
  writeAddress({ ...Object.fromEntries(new FormData(form)), x: centre.x.toFixed(4), y: centre.y.toFixed(4) }, true);
}

function restoreView() {
  const wanted = readAddress();
  form.reset();
  for (const key of ["crop", "show", "zoom", "wipe"]) if (key in wanted) controls[key].value = wanted[key];
  for (const axis of "xy") centre[axis] = Number(wanted[axis]) || 0.5;
  show(wanted);
}

function followDrags(canvas) {
  let wiping = false;
  let last = null;
  let start = 0;
  const share = (event) => event.offsetX / canvas.clientWidth;
  function move(event) {
    if (!last) return;
    // A finger that has not moved sideways may be scrolling the page.
    if (event.pointerType === "touch" && controls.zoom.value === "1" && Math.abs(event.clientX - start) < GRIP) return;
    if (wiping) {
      controls.wipe.value = 100 * share(event);
    } else {
      centre.x -= (event.clientX - last.clientX) / canvas.clientWidth / controls.zoom.value;
      centre.y -= (event.clientY - last.clientY) / canvas.clientHeight / controls.zoom.value;
    }
    last = event;
    start = -Infinity;
    draw();
  }
  canvas.addEventListener("pointerdown", (event) => {
    const isNear = Math.abs(share(event) - controls.wipe.value / 100) * canvas.clientWidth < GRIP;
    wiping = canvas !== truth && (isNear || controls.zoom.value === "1");
    last = event;
    start = event.clientX;
    canvas.setPointerCapture(event.pointerId);
    move(event);
  });
  canvas.addEventListener("pointermove", move);
  canvas.addEventListener("lostpointercapture", () => {
    last = null;
    keepView();
  });
}

large.addEventListener("keydown", (event) => {
  const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
  const step = PAN_KEYS[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || !(factor || step)) return;
  event.preventDefault();
  if (factor) {
    controls.zoom.value = controls.zoom.value * factor;  // a zoom that is not offered changes nothing
  } else {
    centre.x += step[0] / 8 / controls.zoom.value;
    centre.y += step[1] / 8 / controls.zoom.value;
  }
  draw();
  keepView();
});
document.getElementById("swap").addEventListener("click", () => {
  [controls.left.value, controls.right.value] = [controls.right.value, controls.left.value];
  keepView();
  draw();
});
form.addEventListener("input", ({ target }) => (NAMED.includes(target.name) ? show(Object.fromEntries(new FormData(form))) : draw()));
form.addEventListener("change", keepView);
form.addEventListener("submit", (event) => event.preventDefault());
[large, truth, other].forEach(followDrags);
addEventListener("resize", draw);
addEventListener("popstate", restoreView);
restoreView();
