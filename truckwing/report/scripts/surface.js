// A canvas that stays sharp at any size, and the gestures that move what it shows.
"use strict";

const INK = cssValue("--ink");
const MUTED = cssValue("--muted");
const RULE = cssValue("--rule");
const TROUBLE = cssValue("--trouble");
const font = (pixels, weight = 400) => `${weight} ${pixels}px ${cssValue("--font")}`;

class Surface {
  /** Without a canvas it is a layer off screen. */
  constructor(canvas = document.createElement("canvas"), onResize = undefined) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    if (onResize) new ResizeObserver(onResize).observe(canvas);
  }

  /** Clear it, and give its pen, which measures in CSS pixels. */
  begin(width = this.canvas.clientWidth, height = this.canvas.clientHeight) {
    const density = Math.min(2, window.devicePixelRatio);
    const [across, down] = [width, height].map((side) => Math.max(1, Math.round(side * density)));
    if (this.canvas.width !== across) this.canvas.width = across;
    if (this.canvas.height !== down) this.canvas.height = down;
    Object.assign(this, { width, height });
    this.pen.setTransform(density, 0, 0, density, 0, 0);
    this.pen.clearRect(0, 0, width, height);
    Object.assign(this.pen, { lineJoin: "round", textBaseline: "middle", globalAlpha: 1 });
    return this.pen;
  }
}

function strokeLines(pen, lines, colour, width, dashes = []) {
  pen.beginPath();
  for (const points of lines) {
    points.forEach(([x, y], at) => (at ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function write(pen, text, x, y, colour, align = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}

/**
 * Turn mouse, touch and keys on a canvas into calls of the view's `point(x, y)`, `leave()`,
 * `press(x, y)`, `drag(dx, dy, x)`, `zoom(factor, x, y)`, `reset()` and `arrow(dx, dy)`.
 */
function listenForGestures(canvas, view) {
  const touching = new Map();
  let moved = 0;
  const place = ({ clientX, clientY }) => {
    const box = canvas.getBoundingClientRect();
    return [clientX - box.left, clientY - box.top];
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    touching.set(event.pointerId, place(event));
    moved = 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [x, y] = place(event);
    const last = touching.get(event.pointerId);
    if (!last) return view.point(x, y);
    touching.set(event.pointerId, [x, y]);
    moved += Math.hypot(x - last[0], y - last[1]);
    const other = [...touching].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return view.drag(x - last[0], y - last[1], x);
    const spread = ([fromX, fromY]) => Math.max(1, Math.hypot(fromX - other[0], fromY - other[1]));
    return view.zoom(spread([x, y]) / spread(last), ...other);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (touching.delete(event.pointerId) && moved < 5) view.press(...place(event));
  });
  canvas.addEventListener("pointercancel", (event) => touching.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || view.leave());
  canvas.addEventListener("blur", () => view.leave());
  canvas.addEventListener("dblclick", (event) => view.zoom(2, ...place(event)));
  canvas.addEventListener("wheel", (event) => {
    // A reader who is only scrolling past must not be caught.
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== canvas) return;
    event.preventDefault();
    view.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 160), ...place(event));
  }, { passive: false });
  listenForKeys(canvas, view);
}

function listenForKeys(canvas, view) {
  const actions = {
    "+": () => view.zoom(1.6),
    "=": () => view.zoom(1.6),
    "-": () => view.zoom(1 / 1.6),
    0: () => view.reset(),
    Escape: () => view.leave(),
    ArrowLeft: () => view.arrow(-1, 0),
    ArrowRight: () => view.arrow(1, 0),
    ArrowUp: () => view.arrow(0, -1),
    ArrowDown: () => view.arrow(0, 1),
  };
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key]();
  });
  for (const button of canvas.closest(".view").querySelectorAll("[data-key]")) {
    button.addEventListener("click", actions[button.dataset.key]);
  }
}
