// Mouse, touch and keyboard on the map, reduced to: move, point, pick, leave and step.

const DRAG_THRESHOLD = 4; // pixels, below which a press is a click
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };
const STEPS = { PageUp: -1, PageDown: 1 };

const position = (event) => [event.offsetX, event.offsetY];
const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

export function watchPointers(canvas, on) {
  const pressed = new Map();
  let dragged = false;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, position(event));
    dragged = pressed.size > 1;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pressed.get(event.pointerId), position(event)];
    if (!before) return on.point(now);
    if (!dragged && distance(before, now) < DRAG_THRESHOLD) return;
    dragged = true;
    pressed.set(event.pointerId, now);
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    if (other) on.move(0, 0, distance(now, other) / distance(before, other) || 1, other);
    else on.move(now[0] - before[0], now[1] - before[1]);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!pressed.delete(event.pointerId) || dragged) return;
    on.point(position(event));
    on.pick(position(event), event.shiftKey);
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && on.leave());
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      on.move(0, 0, Math.exp(-pixels / 400), position(event));
    },
    { passive: false },
  );
}

export function watchKeys(canvas, on) {
  canvas.addEventListener("keydown", (event) => {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ARROWS) on.nudge(...ARROWS[key].map((sign) => sign * (event.shiftKey ? 50 : 10)));
    else if (key in ZOOMS) on.move(0, 0, ZOOMS[key], on.cursor());
    else if (key in STEPS) on.step(STEPS[key]);
    else if (key === "Enter" || key === " ") on.pick(on.cursor(), event.shiftKey);
    else return;
    event.preventDefault();
  });
  canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && on.nudge(0, 0));
  canvas.addEventListener("blur", () => on.leave());
}
