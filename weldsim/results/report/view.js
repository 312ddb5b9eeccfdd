// The 3D view. Users' text reaches the page only through textContent, since plotly reads its own strings as markup.
(() => {
  const element = (id) => document.getElementById(id);
  const solids = JSON.parse(element("solids").textContent);
  const [plot, part, field, scale, mesh, clear] = ["plot", "part", "field", "scale", "mesh", "clear"].map(element);
  const numbers = (text, Kind = Float32Array) => new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const thirds = (all) => [0, 1, 2].map((n) => all.subarray((n * all.length) / 3, ((n + 1) * all.length) / 3));
  const short = (value) => String(Number(value.toPrecision(3))).replace("-", "−");
  const signed = [[0, "#2166ac"], [0.25, "#92c5de"], [0.5, "#eeeeee"], [0.75, "#f4a582"], [1, "#b2182b"]];

  function moved(points, motion, factor) {
    const shift = numbers(motion);
    return thirds(numbers(points).map((value, n) => value + factor * shift[n]));
  }

  function line([x, y, z], color, width) {
    return { type: "scatter3d", mode: "lines", x, y, z, line: { color, width }, hoverinfo: "skip" };
  }

  function outline(solid, axes) {
    const ends = numbers(solid.edges, Uint32Array);
    return axes.map((axis) => Array.from(ends).flatMap((node, n) => (n % 2 ? [axis[node], null] : [axis[node]])));
  }

  // 1 to look from +y, or −1. A crack is looked at from its own side, or a joint's web would hide it.
  function sideOf(solid) {
    if (!solid.front) return -1;
    const [part, front] = [solid.points, solid.front].map((points) => thirds(numbers(points))[1]);
    const [low, high] = [Math.min, Math.max].map((pick) => part.reduce((a, b) => pick(a, b)));
    const mean = front.reduce((a, b) => a + b) / front.length;
    return mean > (low + high) / 2 + 0.005 * (high - low) ? 1 : -1;
  }

  function draw() {
    const solid = solids[part.selectedIndex], colouring = solid.colourings[field.selectedIndex];
    const factor = Number(scale.value) || 0, axes = moved(solid.points, solid.motion, factor);
    const [x, y, z] = axes, [i, j, k] = thirds(numbers(solid.triangles, Uint32Array));
    const [low, high] = colouring.extremes, [cmin, cmax] = colouring.range;
    const traces = [{
      type: "mesh3d", x, y, z, i, j, k, cmin, cmax, intensity: numbers(colouring.values), flatshading: true,
      opacity: clear.checked ? 0.3 : 1,
      colorscale: colouring.signed ? signed : "Viridis",
      colorbar: { title: { text: colouring.unit }, thickness: 14, len: 0.75, outlinewidth: 0 },
      lighting: { ambient: 0.8, diffuse: 0.3, specular: 0, fresnel: 0, facenormalsepsilon: 0 },
      hovertemplate: `%{intensity:.4g} ${colouring.unit}<extra></extra>`,
    }];
    if (mesh.checked) traces.push(line(outline(solid, axes), "#222222", 1));
    if (solid.front) traces.push(line(moved(solid.front, solid.frontMotion, factor), "#ff2d55", 6));
    const spans = axes.map((all) => all.reduce((a, b) => Math.max(a, b)) - all.reduce((a, b) => Math.min(a, b)));
    const [dx, dy, dz] = spans.map((span) => span / Math.hypot(...spans));
    const axis = (name, share) => ({
      title: { text: share > 0.12 ? `${name}, mm` : "" }, showticklabels: share > 0.12, nticks: 2 + Math.round(6 * share),
      showspikes: false, zeroline: false,
    });
    const scene = {
      xaxis: axis("x", dx), yaxis: axis("y", dy), zaxis: axis("z", dz),
      aspectmode: "manual", aspectratio: { x: 2 * dx, y: 2 * dy, z: 2 * dz },
      camera: { eye: { x: -1.3, y: sideOf(solid), z: 1.25 }, center: { x: 0, y: 0, z: -0.2 } },
    };
    const layout = { scene, uirevision: solid.title, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } };
    const buttons = [["orbitRotation", "tableRotation", "pan3d", "zoom3d", "toImage"]];
    element("legend").textContent = [
      `${solid.title}. ${colouring.name}: ${short(low)} to ${short(high)} ${colouring.unit} on the surface` +
        (Math.max(high, -low) > 1.001 * cmax ? `; the colours stop at ${short(cmax)}.` : "."),
      solid.magnification && factor ? `Displacements are drawn at ${factor} times their size.` : "",
      solid.caption,
    ].join(" ");
    Plotly.react(plot, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  }

  function choose() {
    const solid = solids[part.selectedIndex];
    field.replaceChildren(...solid.colourings.map((each) => new Option(each.name)));
    scale.value = solid.magnification;
    scale.disabled = !solid.magnification;
    draw();
  }

  part.replaceChildren(...solids.map((each) => new Option(each.title)));
  part.onchange = choose;
  field.onchange = scale.onchange = mesh.onchange = clear.onchange = draw;
  choose();
})();
