// The preview's 3D view and its legend. plotly reads its strings as markup, so users' text is escaped on its way there.
(() => {
  const RED = "#d0121b", DARK = "#3a2c14";
  const element = (id) => document.getElementById(id);
  const { items, bounds, hasCrack } = JSON.parse(element("scene").textContent);
  const [plot, clear, labels] = ["plot", "clear", "labels"].map(element);
  const numbers = (text, Kind = Float32Array) => new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const thirds = (all) => [0, 1, 2].map((n) => all.subarray((n * all.length) / 3, ((n + 1) * all.length) / 3));
  const escaped = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
  const wrapped = (text) => (text.match(/\S.{0,54}(?=\s|$)|\S+/g) || []).map(escaped).join("<br>");
  const colourOf = (item) => (item.faults.length ? RED : item.colour);
  const make = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };

  // The scene is drawn to scale, in a box whose diagonal is `zoom` times that which fills the view.
  const spansOf = ([low, high]) => low.map((each, n) => high[n] - each);
  const middleOf = ([low, high]) => low.map((each, n) => (high[n] + each) / 2);
  const size = Math.hypot(...spansOf(bounds));
  const box = bounds.map((corner, side) => corner.map((each) => each + (side ? 0.02 : -0.02) * size));
  const xyz = ([x, y, z]) => ({ x, y, z });
  const DISTANCE = 0.6; // of the eye. From further off, plotly's depth buffer cannot tell a mark from the face under it
  const fill = DISTANCE * (0.76 - 0.25 * (spansOf(bounds)[2] / size) ** 2);
  const home = [0.55, -0.78, 0.66];
  let view = { eye: home, centre: middleOf(box), zoom: 1 };

  function hover(item) {
    const hovertext = [`<b>${escaped(item.name)}</b>`, ...[item.text, ...item.faults].filter(Boolean).map(wrapped)].join("<br>");
    return { hovertext, hoverinfo: "text", hoverlabel: { bgcolor: "#fff", bordercolor: colourOf(item), font: { color: "#1c1c1c" } } };
  }

  function surface(item, { points, triangles }, opacity, color = colourOf(item)) {
    const [x, y, z] = thirds(numbers(points)), [i, j, k] = thirds(numbers(triangles, Uint32Array));
    const lighting = { ambient: 0.78, diffuse: 0.3, specular: 0.04, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };
    return { type: "mesh3d", x, y, z, i, j, k, color, opacity, flatshading: true, lighting, ...hover(item) };
  }

  function lines(ends, color, width, more) {
    const [x, y, z] = thirds(numbers(ends)).map((axis) => Array.from(axis).flatMap((each, n) => (n % 2 ? [each, null] : [each])));
    return { type: "scatter3d", mode: "lines", x, y, z, line: { color, width }, ...more };
  }

  function* tracesOf(item) {
    const colour = colourOf(item), isWeld = item.body && !item.isPart;
    if (item.body) yield surface(item, item.body, clear.checked ? (item.isPart ? 0.42 : hasCrack ? 0.6 : 1) : 1);
    if (item.edges) yield lines(item.edges, isWeld ? "#7a5210" : "#46505a", 2, { hoverinfo: "skip" });
    if (item.veil) yield surface(item, item.veil, 0.42);
    if (item.arrows) yield surface(item, item.arrows, 1, item.group.startsWith("Welds") && !item.faults.length ? DARK : item.faint ? "#7d8793" : colour);
    if (item.lines) yield lines(item.lines, colour, item.veil && !item.faults.length ? 4 : 8, hover(item));
    if (item.dots) yield { type: "scatter3d", mode: "markers", ...xyz(thirds(numbers(item.dots))), marker: { color: colour, size: 4 }, ...hover(item) };
  }

  // Where a point of the part is on the screen, in pixels from its middle. plotly's field of view is 45°.
  function onScreen(point, { eye, center }, scale) {
    const dot = (a, b) => a.reduce((sum, each, n) => sum + each * b[n], 0);
    const unit = (a) => a.map((each) => each / Math.hypot(...a));
    const cross = (a, b) => [0, 1, 2].map((n) => a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3]);
    const ahead = unit([center.x - eye.x, center.y - eye.y, center.z - eye.z]), right = unit(cross(ahead, [0, 0, 1]));
    const ray = point.map((each, n) => (each - middleOf(box)[n]) * scale - [eye.x, eye.y, eye.z][n]);
    const pixels = plot.clientHeight / 2 / Math.tan(Math.PI / 8) / dot(ray, ahead);
    return [pixels * dot(ray, right), -pixels * dot(ray, cross(right, ahead))];
  }

  // Each label takes the nearest place that no other has, and by choice one away from the middle of the view.
  function labelsOf(shown, camera) {
    const labelled = labels.checked ? shown.filter((item) => item.label && item.at) : [];
    const anchors = labelled.map((item) => onScreen(item.at, camera, view.scale));
    const taken = anchors.map((anchor) => [...anchor, 6, 6]);
    return labelled.map((item, n) => {
      const [x, y] = anchors[n], [width, height] = item.faint ? [8 * item.label.length + 6, 20] : [9 * item.label.length + 12, 28];
      const offsets = [1, 1.8, 2.6, 3.4].flatMap((far) => [0, 1, -1, 2, -2, 3, -3, 4].map((turn) => {
        const angle = Math.atan2(y, x) + (turn * Math.PI) / 4;
        return [far * (width / 2 + 16) * Math.cos(angle), far * (height / 2 + 16) * Math.sin(angle)];
      }));
      const isFree = ([ax, ay]) => taken.every(([u, v, w, h]) => 2 * Math.abs(x + ax - u) > w + width || 2 * Math.abs(y + ay - v) > h + height);
      const [ax, ay] = offsets.find(isFree) || offsets[0];
      taken.push([x + ax, y + ay, width, height]);
      return labelOf(item, ax, ay);
    });
  }

  function labelOf(item, ax, ay) {
    const isWeld = /welds/i.test(item.group) && !item.faults.length, { hovertext, hoverlabel } = hover(item);
    return {
      ...xyz(item.at), ax, ay, arrowhead: 0, arrowwidth: 1, arrowcolor: isWeld ? DARK : colourOf(item), borderpad: item.faint ? 1 : 3,
      text: item.faint ? escaped(item.label) : `<b>${escaped(item.label)}</b>`, hovertext, hoverlabel,
      bgcolor: item.faint ? "rgba(255,255,255,0.85)" : colourOf(item), bordercolor: item.faint ? "#b8c0c9" : isWeld ? DARK : "#fff",
      font: { size: item.faint ? 11 : 13, color: item.faint ? item.colour : isWeld ? "#1c1c1c" : "#fff" },
    };
  }

  function draw() {
    const shown = items.filter((item) => item.box.checked);
    const scale = (view.scale = (fill * view.zoom * Math.min(1, plot.clientWidth / plot.clientHeight / 1.15)) / size);
    const axis = (name, n) => {
      const share = spansOf(box)[n] / size;
      return {
        title: { text: share > 0.12 ? `${name}, mm` : "", font: { size: 12 } }, range: [box[0][n], box[1][n]], color: "#59636e",
        showticklabels: share > 0.12, nticks: 3 + Math.round(6 * share), tickfont: { size: 11 }, gridcolor: "#dde2e8",
        showspikes: false, zeroline: false,
      };
    };
    const centre = view.centre.map((each, n) => (each - middleOf(box)[n]) * scale - (n === 2 && view.zoom === 1 ? 0.04 * DISTANCE : 0));
    const eye = view.eye.map((each, n) => centre[n] + (DISTANCE * each) / Math.hypot(...view.eye));
    const camera = (view.camera ||= { eye: xyz(eye), center: xyz(centre), up: xyz([0, 0, 1]) });
    const scene = {
      xaxis: axis("x", 0), yaxis: axis("y", 1), zaxis: axis("z", 2), dragmode: "turntable",
      aspectmode: "manual", aspectratio: xyz(spansOf(box).map((span) => span * scale)),
      camera, annotations: labelsOf(shown, camera),
    };
    const layout = { scene, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 }, paper_bgcolor: "rgba(0,0,0,0)" };
    Plotly.react(plot, shown.flatMap((item) => [...tracesOf(item)]), layout, { responsive: true, displayModeBar: false });
  }

  function look(eye, at = box) {
    const zoom = Math.min(Math.max(size / (1.6 * Math.hypot(...spansOf(at))), 1), 25);
    view = { eye, centre: middleOf(at), zoom };
    draw();
  }

  function entry(item) {
    item.box = make("input", { type: "checkbox", checked: true, onchange: draw, ariaLabel: `Show ${item.name}` });
    item.box.style.setProperty("--colour", colourOf(item));
    const name = make("button", { onclick: () => item.bounds && look(view.eye, item.bounds) }, item.name);
    const words = make("div", {}, name, make("small", {}, item.text), ...item.faults.map((each) => make("p", {}, each)));
    return make("div", { className: `entry${item.faults.length ? " fault" : item.faint ? " faint" : ""}` }, item.box, words);
  }

  // The groups that have a fault come first.
  for (const group of new Set([...items.filter((item) => item.faults.length), ...items].map((item) => item.group))) {
    const own = items.filter((item) => item.group === group);
    const all = make("input", { type: "checkbox", checked: true });
    all.onchange = () => {
      for (const item of own) item.box.checked = all.checked;
      draw();
    };
    element("legend").append(make("h2", {}, make("label", {}, all, group)), ...own.map(entry));
  }
  for (const button of document.querySelectorAll("[data-eye]")) {
    button.onclick = () => look(button.dataset.eye ? button.dataset.eye.split(",").map(Number) : home);
  }
  clear.checked = hasCrack || items.some((item) => item.faults.length) || items.filter((item) => item.faint || (item.arrows && item.group.startsWith("Welds"))).length > 1;
  clear.onchange = labels.onchange = draw;
  draw();
  // Once the user has turned the part, the labels find new places.
  let waiting;
  plot.on("plotly_relayout", ({ "scene.camera": camera }) => {
    if (!camera) return;
    view.camera = camera;
    clearTimeout(waiting);
    waiting = setTimeout(draw, 400);
  });
  plot.on("plotly_relayouting", () => clearTimeout(waiting));
})();
