// Hover and zoom for the charts, which are complete without it. Values are read back from the curves as drawn.
// A view is a window on the drawing, in fractions of its width from the left and of its height from the top.
"use strict";

const WHOLE = { left: 0, width: 1, top: 0, height: 1 };
const NARROWEST = 0.01;
const MAX_TICKS = 7;
const DRAG_PX = 8;
const DAY_MS = 86400000;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const percent = (share) => `${100 * share}%`;

function written(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return value.toLocaleString("en-US", digits).replace("-", "−");
}

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

// The label and fractional position of each tick.
function ticks(low, high) {
  const least = (high - low) / MAX_TICKS;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= least);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const found = [];
  for (let count = Math.ceil(low / step - 1e-9); count <= high / step + 1e-9; count++) {
    found.push([written(count * step, decimals), (count * step - low) / (high - low)]);
  }
  return found;
}

// The height of an edge at x, or null beyond its ends.
function heightAt(edge, x) {
  const after = edge.findIndex((point) => point.x >= x);
  if (after < 0 || x < edge[0].x) return null;
  if (after === 0) return edge[0].y;
  const [one, other] = [edge[after - 1], edge[after]];
  return one.y + ((other.y - one.y) * (x - one.x)) / (other.x - one.x);
}

class Chart {
  constructor(figure) {
    this.data = figure.dataset;
    [this.x, this.y] = [this.data.x, this.data.y].map((text) => {
      const [low, high, decimals] = text.split(" ").map(Number);
      return { at: (share) => low + share * (high - low), decimals };
    });
    this.frame = figure.querySelector(".frame");
    this.plot = figure.querySelector(".plot");
    this.drawing = figure.querySelector(".curves");
    this.side = this.drawing.viewBox.baseVal.width;
    this.curves = [...figure.querySelectorAll("[data-label]")].map((shape) => this.curveOf(shape));
    this.view = WHOLE;
    this.pointers = new Map();
    this.cursor = add(this.plot, "line", { class: "cursor off", y2: "100%" });
    this.selection = add(this.plot, "rect", { class: "selection off", height: "100%" });
    this.tip = add(this.frame, "div", { class: "tip off", role: "status" });
    this.addButtons(figure.querySelector(".chart-head"));
    this.listen();
  }

  curveOf(shape) {
    const points = [...shape.points].map(({ x, y }) => ({ x: x / this.side, y: y / this.side }));
    const half = points.length / 2;
    const edges = shape.tagName === "polygon" ? [points.slice(0, half), points.slice(half).reverse()] : [points];
    return { label: shape.dataset.label, edges };
  }

  addButtons(head) {
    const tools = add(head, "span", { class: "tools" });
    const button = (text, label, action) => {
      const made = add(tools, "button", { type: "button", "aria-label": label, title: label }, text);
      made.addEventListener("click", action);
      return made;
    };
    button("+", "Zoom in", () => this.zoom(0.5, 0.5));
    button("−", "Zoom out", () => this.zoom(2, 0.5));
    this.resetButton = button("Reset", "Reset zoom", () => this.show(0, 1));
    this.resetButton.disabled = true;
  }

  listen() {
    const on = (name, action) => this.frame.addEventListener(name, action, { passive: false });
    this.frame.tabIndex = 0;
    on("pointerdown", (event) => this.press(event));
    on("pointermove", (event) => this.move(event));
    on("pointerup", (event) => this.release(event));
    on("pointercancel", (event) => this.release(event));
    on("pointerleave", (event) => event.pointerType === "touch" || this.hideTip());
    on("blur", () => this.hideTip());
    on("dblclick", () => this.show(0, 1));
    on("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the plain wheel still scrolls the page
      event.preventDefault();
      this.zoom(Math.exp(clamp(event.deltaY, -50, 50) / 100), this.place(event));
    });
    on("keydown", (event) => {
      const step = { ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key];
      if (step) this.show(this.view.left + step * this.view.width, this.view.width);
      if (event.key === "Escape") this.show(0, 1);
    });
    window.addEventListener("beforeprint", () => this.show(0, 1));
  }

  // Where the pointer is, as a fraction of the plot's width.
  place(event) {
    const box = this.frame.getBoundingClientRect();
    return clamp((event.clientX - box.left) / box.width, 0, 1);
  }

  press(event) {
    if (event.button !== 0) return;
    this.frame.setPointerCapture(event.pointerId);
    const place = this.place(event);
    this.pointers.set(event.pointerId, { first: place, last: place });
    this.hover(place);
  }

  move(event) {
    const place = this.place(event);
    const pointer = this.pointers.get(event.pointerId);
    if (!pointer) return this.hover(place);
    const other = [...this.pointers.values()].find((each) => each !== pointer);
    const { left, width } = this.view;
    if (other) {
      const [before, after] = [pointer.last, place].map((each) => Math.max(Math.abs(each - other.last), 0.02));
      this.zoom(before / after, other.last);
    } else if (event.pointerType !== "touch" && !event.shiftKey) {
      this.selection.setAttribute("x", percent(Math.min(pointer.first, place)));
      this.selection.setAttribute("width", percent(Math.abs(place - pointer.first)));
      this.selection.classList.remove("off");
      this.hover(place);
    } else if (width < 1) {
      this.show(left + (pointer.last - place) * width, width);
    } else {
      this.hover(place);
    }
    pointer.last = place;
  }

  release(event) {
    const pointer = this.pointers.get(event.pointerId);
    this.pointers.delete(event.pointerId);
    if (event.type === "pointercancel") this.hideTip();
    if (!pointer || this.selection.classList.contains("off")) return;
    this.selection.classList.add("off");
    const share = Math.abs(pointer.last - pointer.first);
    if (share * this.frame.clientWidth < DRAG_PX) return;
    this.show(this.view.left + Math.min(pointer.first, pointer.last) * this.view.width, share * this.view.width);
  }

  // Scale the view's width, keeping the point at `place` fixed.
  zoom(factor, place) {
    const width = clamp(this.view.width * factor, NARROWEST, 1);
    this.show(this.view.left + place * (this.view.width - width), width);
  }

  show(left, width) {
    width = clamp(width, NARROWEST, 1);
    left = clamp(left, 0, 1 - width);
    this.view = width === 1 ? WHOLE : { left, width, ...this.fitted(left, left + width) };
    const { top, height } = this.view;
    this.drawing.setAttribute("viewBox", [left, top, width, height].map((share) => share * this.side).join(" "));
    this.drawTicks();
    this.placeMarks();
    this.resetButton.disabled = width === 1;
    this.hideTip();
  }

  // The vertical window that covers the curves between two horizontal positions.
  fitted(left, right) {
    const heights = this.curves
      .flatMap((curve) => curve.edges)
      .flatMap((edge) => [
        heightAt(edge, left),
        heightAt(edge, right),
        ...edge.filter(({ x }) => x > left && x < right).map(({ y }) => y),
      ])
      .filter((y) => y !== null);
    if (!heights.length) return { top: 0, height: 1 };
    const [least, most] = [Math.min(...heights), Math.max(...heights)];
    const height = clamp(1.12 * (most - least), NARROWEST, 1);
    return { top: clamp((least + most - height) / 2, 0, 1 - height), height };
  }

  drawTicks() {
    const { left, width, top, height } = this.view;
    const [across, up] = [".x-ticks", ".y-ticks"].map((name) => this.plot.querySelector(name));
    across.replaceChildren();
    up.replaceChildren();
    for (const [text, share] of ticks(this.x.at(left), this.x.at(left + width))) {
      const x = percent(share);
      add(across, "line", { x1: x, x2: x, y2: "100%" });
      add(across, "text", { x, y: "100%", dy: 16 }, text);
    }
    for (const [text, share] of ticks(this.y.at(1 - top - height), this.y.at(1 - top))) {
      const y = percent(1 - share);
      add(up, "line", { y1: y, y2: y, x2: "100%" });
      add(up, "text", { y, dx: -6, dy: 4 }, text);
    }
  }

  placeMarks() {
    for (const mark of this.plot.querySelectorAll(".mark")) {
      const share = (mark.dataset.share - this.view.left) / this.view.width;
      const [line, text] = mark.children;
      mark.classList.toggle("off", share < 0 || share > 1);
      for (const name of ["x1", "x2"]) line.setAttribute(name, percent(share));
      text.setAttribute("x", percent(share));
      text.setAttribute("dx", share > 0.55 ? -4 : 4);
      text.setAttribute("text-anchor", share > 0.55 ? "end" : "start");
    }
  }

  hover(place) {
    const x = this.view.left + place * this.view.width;
    this.tip.replaceChildren();
    add(this.tip, "b", {}, this.heading(this.x.at(x)));
    for (const { label, edges } of this.curves) {
      const heights = edges.map((edge) => heightAt(edge, x));
      if (heights.includes(null)) continue;
      const row = add(this.tip, "div");
      add(row, "span", {}, label);
      add(row, "span", {}, this.reading(heights.map((height) => this.y.at(1 - height))));
    }
    for (const name of ["x1", "x2"]) this.cursor.setAttribute(name, percent(place));
    for (const part of [this.tip, this.cursor]) part.classList.remove("off");
    const [room, wide] = [this.frame.clientWidth, this.tip.offsetWidth];
    const beside = place < 0.5 ? place * room + 12 : place * room - 12 - wide;
    this.tip.style.left = `${Math.min(Math.max(beside, -40), room - wide)}px`;
  }

  heading(x) {
    const text = `${written(x, this.x.decimals)} ${this.data.xUnit}`;
    if (!this.data.start) return text;
    const date = new Date(Date.parse(this.data.start) + x * this.data.unitDays * DAY_MS);
    return `${text} (${date.toISOString().slice(0, 10)})`;
  }

  reading(values) {
    const floor = Number(this.data.reenteredBelow ?? -Infinity);
    if (values.every((value) => value < floor)) return "re-entered";
    const texts = values.map((value) => (value < floor ? "0" : written(value, this.y.decimals)));
    return `${texts.join(" to ")} ${this.data.yUnit}`;
  }

  hideTip() {
    for (const part of [this.tip, this.cursor]) part.classList.add("off");
  }
}

for (const figure of document.querySelectorAll("figure.chart")) new Chart(figure);
document.documentElement.classList.add("scripted");
