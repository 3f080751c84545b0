// Lines, markers and letters painted on a bitmap inside plotly's frame. Plotly makes an element of every marker and
// every piece of a broken line, which is most of the time that it takes to draw a trace.
const ARRAYS = {
  f4: Float32Array, f8: Float64Array, i1: Int8Array, i2: Int16Array, i4: Int32Array,
  u1: Uint8Array, u2: Uint16Array, u4: Uint32Array,
};
const DASHES = { dash: [9, 9], dot: [3, 3] };
const CORNERS = {
  square: [[1, 1], [-1, 1], [-1, -1], [1, -1]],
  diamond: [[1.3, 0], [0, 1.3], [-1.3, 0], [0, -1.3]],
  "triangle-up": [[-1.15, 0.5], [1.15, 0.5], [0, -1]],
};

function numbers(values) {
  if (Array.isArray(values)) return values.map((value) => value ?? NaN);
  const text = atob(values.bdata), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new ARRAYS[values.dtype](bytes.buffer);
}

const axisOf = (trace, letter) => `${letter}axis${(trace[`${letter}axis`] ?? "").slice(1)}`;
const groupOf = (trace) => trace.legendgroup ?? trace.name;

const isTint = (shape) => shape.type === "rect" && shape.layer === "below" && /^x\d*$/.test(shape.xref) && shape.yref?.endsWith("domain");

// What is painted, and what plotly still needs for its axes and legend. The second seldom changes.
function divide(data, layout) {
  const painted = [], frame = [], extents = new Map();
  for (const trace of data) {
    const linear = ["x", "y"].every((letter) => (layout[axisOf(trace, letter)]?.type ?? "linear") === "linear");
    const plainMarker = !trace.marker?.symbol || trace.marker.symbol === "circle" || trace.marker.symbol in CORNERS;
    if ((trace.type ?? "scatter") !== "scatter" || !linear || !plainMarker || !trace.mode) {
      frame.push(trace);
      continue;
    }
    const points = { x: numbers(trace.x), y: numbers(trace.y) };
    painted.push({ ...trace, ...points });
    if (trace.name && trace.showlegend !== false) frame.push({ ...trace, x: [null], y: [null], customdata: undefined });
    const { xaxis, yaxis } = trace, panel = `${xaxis}${yaxis}`;
    if (!extents.has(panel)) extents.set(panel, { xaxis, yaxis, x: [Infinity, -Infinity], y: [Infinity, -Infinity] });
    for (const letter of "xy") {
      const ends = extents.get(panel)[letter];
      for (const value of layout[axisOf(trace, letter)]?.range ? [0] : points[letter]) {
        if (value < ends[0]) ends[0] = value;
        if (value > ends[1]) ends[1] = value;
      }
    }
  }
  for (const ends of extents.values()) {
    frame.push({ ...ends, mode: "markers", opacity: 0, hoverinfo: "skip", showlegend: false });
  }
  const shapes = layout.shapes ?? [];
  return { painted, tints: shapes.filter(isTint), data: frame, layout: { ...layout, shapes: shapes.filter((each) => !isTint(each)) } };
}

function stillShown(plot, painted) {
  const hidden = plot.data.filter((trace) => trace.visible === "legendonly").map(groupOf);
  return painted.filter((trace) => !hidden.includes(groupOf(trace)));
}

// Traces that draw nothing, through which plotly finds the point under the pointer.
function forPointer(painted) {
  const unseen = { mode: "none", fill: "none", showlegend: false, meta: "pointer" };
  return painted.filter((trace) => trace.hoverinfo !== "skip").map((trace) => ({ ...trace, ...unseen }));
}

function paintLines(pen, trace, x, y) {
  const { color, width = 2, dash } = trace.line ?? {};
  Object.assign(pen, { strokeStyle: color, lineWidth: width, lineJoin: "bevel", fillStyle: trace.fillcolor });
  pen.setLineDash(DASHES[dash] ?? []);
  // Each piece is stroked alone, so that translucent ones darken where they cross.
  for (let at = 0; at < x.length; at++) {
    if (Number.isNaN(x[at] + y[at])) continue;
    pen.beginPath();
    for (; at < x.length && !Number.isNaN(x[at] + y[at]); at++) pen.lineTo(x[at], y[at]);
    if (trace.fill === "toself") pen.fill();
    if (trace.mode.includes("lines")) pen.stroke();
  }
  pen.setLineDash([]);
}

function paintMarkers(pen, trace, x, y) {
  const { color = trace.line?.color, size = 6, symbol, opacity = 1, line } = trace.marker ?? {};
  Object.assign(pen, { fillStyle: color, globalAlpha: opacity, strokeStyle: line?.color, lineWidth: line?.width });
  for (let at = 0; at < x.length; at++) {
    if (Number.isNaN(x[at] + y[at])) continue;
    pen.beginPath();
    if (symbol in CORNERS) CORNERS[symbol].forEach(([right, down]) => pen.lineTo(x[at] + (right * size) / 2, y[at] + (down * size) / 2));
    else pen.arc(x[at], y[at], size / 2, 0, 2 * Math.PI);
    pen.closePath();
    pen.fill();
    if (line?.width) pen.stroke();
  }
}

function paintText(pen, trace, x, y, family) {
  const { color, size, weight } = trace.textfont;
  Object.assign(pen, { fillStyle: color, font: `${weight} ${size}px ${family}`, textAlign: "center", textBaseline: "middle" });
  trace.text.forEach((text, at) => pen.fillText(text, x[at], y[at]));
}

// A stretch of the x axis, over the panel's height or as a ribbon of so many pixels along its top.
function paintTint(pen, shape, x, up, font) {
  const height = shape.ysizemode === "pixel" ? shape.y1 - shape.y0 : up._length;
  pen.fillStyle = shape.fillcolor;
  pen.fillRect(x[0] + 0.5, up._offset, x[1] - x[0] - 1, height);
  if (!shape.label) return;
  const letters = { text: [shape.label.text], textfont: { ...font, ...shape.label.font } };
  paintText(pen, letters, [(x[0] + x[1]) / 2], [up._offset + height / 2 + 1], font.family);
}

// Calls `work` with the pen held inside a panel, and with the points in pixels.
function inPanel(pen, layout, item, work) {
  const across = layout[axisOf(item, "x")], up = layout[axisOf(item, "y")];
  const [left, right] = across.range, [low, high] = up.range;
  const x = new Float64Array(item.x).map((value) => across._offset + ((value - left) / (right - left)) * across._length);
  const y = new Float64Array(item.y).map((value) => up._offset + ((high - value) / (high - low)) * up._length);
  pen.save();
  pen.beginPath();
  pen.rect(across._offset, up._offset, across._length, up._length);
  pen.clip();
  work(x, y, up);
  pen.restore();
}

function paint(bitmap, plot, { painted, tints }) {
  const layout = plot._fullLayout, scale = window.devicePixelRatio, pen = bitmap.getContext("2d");
  // Plotly keeps this place for bitmaps: above its grid, and below its legend and labels.
  const place = plot.querySelector(".gl-container");
  if (bitmap.parentNode !== place) place.appendChild(bitmap);
  Object.assign(bitmap, { width: layout.width * scale, height: layout.height * scale });
  Object.assign(bitmap.style, { width: `${layout.width}px`, height: `${layout.height}px` });
  pen.scale(scale, scale);
  for (const shape of tints) {
    const ends = { xaxis: shape.xref, yaxis: shape.yref.split(" ")[0], x: [shape.x0, shape.x1], y: [] };
    inPanel(pen, layout, ends, (x, _y, up) => paintTint(pen, shape, x, up, layout.font));
  }
  for (const trace of stillShown(plot, painted)) {
    inPanel(pen, layout, trace, (x, y) => {
      if (trace.mode.includes("lines") || trace.fill) paintLines(pen, trace, x, y);
      if (trace.mode.includes("markers")) paintMarkers(pen, trace, x, y);
      if (trace.mode.includes("text")) paintText(pen, trace, x, y, layout.font.family);
    });
  }
}
