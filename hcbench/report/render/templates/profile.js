// The performance profile of the ticked solvers, under the rules of profiles.py.
const profile = JSON.parse(document.getElementById("profile-data").textContent);
const plot = document.querySelector("#live-profile > svg");
const MARGIN = {left: 46, right: 12, top: 8, bottom: 38};

function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const child = drawn ? document.createElementNS(plot.namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

const pen = solver => ({
  fill: "none", stroke: solver.colour, "stroke-dasharray": solver.dashes,
  "stroke-width": solver.baseline ? 5 : 2, "stroke-opacity": solver.baseline ? 0.6 : 1,
});

// For each solver, its sorted ratios on the problems that it solved. A failure's cost is null.
// The chance level is a baseline: it has no part in the least cost.
function performanceRatios(solvers) {
  const costs = solvers.map(solver => solver.costs);
  const rivals = solvers.filter(solver => !solver.baseline).map(solver => solver.costs);
  const least = costs[0].map((_, problem) => Math.min(...rivals.map(own => own[problem] || Infinity)));
  const tied = ratio => ratio <= 1 + profile.tie ? 1 : Math.min(ratio, 1e300);
  return costs.map(own => own
    .flatMap((cost, problem) => cost === null ? [] : [tied(cost / least[problem])])
    .sort((a, b) => a - b));
}

function ratioTicks(right, most) {
  const ticks = [];
  if (profile.log) {
    const base = right < 2 ** most ? 2 : 10;
    const stride = Math.ceil(Math.log(right) / Math.log(base) / most);
    for (let tick = 1; tick <= right; tick *= base ** stride) ticks.push(tick);
    return ticks;
  }
  const rough = (right - 1) / most, unit = 10 ** Math.floor(Math.log10(rough));
  const stride = unit * [1, 2, 5, 10].find(multiple => multiple * unit >= rough);
  for (let k = 1; k * stride <= right; k++) if (k * stride > 1 + stride / 2) ticks.push(k * stride);
  return [1, ...ticks];
}

// Returns the functions that place a ratio and a share of the problems.
function drawAxes(right, measure) {
  const {width, height} = plot.getBoundingClientRect();
  const across = width - MARGIN.left - MARGIN.right, up = height - MARGIN.top - MARGIN.bottom;
  const stretch = profile.log ? Math.log : ratio => ratio - 1;
  const x = ratio => MARGIN.left + across * stretch(ratio) / stretch(right);
  const y = share => MARGIN.top + up * (1 - share);
  const label = (text, place) => add(plot, "text", {"text-anchor": "middle", fill: "#1c2128", ...place}, text);
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    add(plot, "path", {d: `M${x(1)},${y(share)}H${x(right)}`, stroke: "#dfe3e8"});
    label(100 * share, {x: x(1) - 5, y: y(share) + 4, "text-anchor": "end"});
  }
  for (const tick of ratioTicks(right, Math.max(3, Math.floor(across / 42)))) {
    add(plot, "path", {d: `M${x(tick)},${y(0)}V${y(1)}`, stroke: "#dfe3e8"});
    label(tick < 1e5 ? +tick.toPrecision(5) : tick.toExponential(0), {x: x(tick), y: y(0) + 15});
  }
  const name = measure[0].toUpperCase() + measure.slice(1);
  label(`${name} / least on the problem`, {x: x(1) + across / 2, y: height - 5});
  label("Problems solved, %", {transform: `translate(11,${y(0.5)}) rotate(-90)`});
  return {x, y};
}

function drawProfile() {
  const measure = profile.measures[document.querySelector("#measures :checked").value];
  profile.solvers.forEach((solver, k) => {
    solver.costs = measure.costs[k];
    solver.box.disabled = !solver.costs;
    solver.share.textContent = solver.costs ? "" : "not counted";
  });
  const shown = profile.solvers.filter(solver => solver.costs && solver.box.checked);
  const ratios = shown.length ? performanceRatios(shown) : [];
  const largest = Math.max(1, ...ratios.map(own => own.at(-1) ?? 1));
  const right = Math.max(2, profile.log ? largest ** 1.02 : 1.05 * largest);
  plot.replaceChildren();
  const {x, y} = drawAxes(right, measure.name);
  shown.forEach((solver, k) => {
    const problems = solver.costs.length, cheapest = ratios[k].lastIndexOf(1) + 1;
    const steps = ratios[k].slice(cheapest).map(
      (ratio, j) => `H${x(ratio).toFixed(1)}V${y((cheapest + j + 1) / problems).toFixed(1)}`);
    const d = `M${x(1)},${y(cheapest / problems)}${steps.join("")}H${x(right)}`;
    add(add(plot, "path", {class: "curve", d, ...pen(solver)}), "title", {}, solver.name);
    solver.share.textContent = `cheapest on ${Math.round(100 * cheapest / problems)}%`;
  });
}

profile.measures.forEach((measure, k) => {
  const label = add(document.getElementById("measures"), "label");
  add(label, "input", {type: "radio", name: "measure", value: k}).checked = k === 0;
  add(label, "span", {}, `by ${measure.name}`);
});
for (const solver of profile.solvers) {
  const label = add(document.getElementById("switches"), "label");
  solver.box = add(label, "input", {type: "checkbox", checked: "", "aria-label": solver.name});
  add(add(label, "svg", {width: 30, height: 8}), "path", {d: "M0,4H30", ...pen(solver)});
  add(label, "span").innerHTML = solver.html;  // escaped already, and perhaps with formulas
  solver.share = add(label, "output");
}
document.getElementById("live-profile").onchange = drawProfile;
window.addEventListener("resize", drawProfile);
drawProfile();
