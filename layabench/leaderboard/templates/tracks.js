const PAGE_OF_TRACKS = 15;
// Light versions of Okabe and Ito's colours, on which black labels stay legible.
const FILLS = ["#8ccbef", "#f2c05a", "#6fcfb0", "#f09a62", "#e0a9c8", "#f0e86e", "#a9b4e8", "#c4c4c4"];

function scoreText(result) {
  return result?.error ? "failed" : (result?.score?.toFixed(3) ?? "-");
}

// Lower is worse. The mean leaves out null systems and the annotator, unless there is nothing else.
function merit(data, track, chosen) {
  const real = track.results.filter((_, n) => !["null", "human"].includes(data.systems[n].role));
  const results = chosen !== "" ? [track.results[chosen]] : real.length ? real : track.results;
  const scores = results.map((r) => (r?.score ?? (r?.error ? -1e9 * data.direction : NaN)) * data.direction);
  const known = scores.filter((score) => !isNaN(score));
  return known.length ? known.reduce((a, b) => a + b) / known.length : 1e12;
}

function listTracks(panel) {
  const data = JSON.parse(panel.querySelector("script").textContent);
  const [filter, chooser, more] = ["input", "select", ".show-more"].map((s) => panel.querySelector(s));
  let shown = PAGE_OF_TRACKS;

  function rowOf(track) {
    const opener = element("button", { onclick: () => openTrack(data, track) }, track.id);
    const cells = track.results.map((r) => element("td", { className: r?.error ? "bad" : "" }, scoreText(r)));
    return element("tr", {}, element("th", { className: "text", scope: "row" }, opener), ...cells);
  }

  function draw() {
    const wanted = plain(filter.value);
    const found = data.tracks
      .filter((track) => plain([track.id, ...track.about].join(" ")).includes(wanted))
      .map((track) => [merit(data, track, chooser.value), track])
      .sort((a, b) => a[0] - b[0]);
    panel.querySelector("tbody").replaceChildren(...found.slice(0, shown).map(([, track]) => rowOf(track)));
    panel.querySelector("[role=status]").textContent = `${Math.min(shown, found.length)} of ${found.length}`;
    more.hidden = shown >= found.length;
  }

  filter.oninput = chooser.onchange = draw;
  more.onclick = () => {
    shown *= 4;
    draw();
  };
  draw();
}

function placed(tag, left, ...children) {
  const node = element(tag, {}, ...children);
  node.style.left = `${100 * left}%`;
  return node;
}

function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(0).padStart(2, "0")}`;
}

// A painter draws values on one axis that holds them all.
function sectionPainter(values) {
  const end = Math.max(...values.flat().map((level) => level.intervals.at(-1)?.[1] ?? 0));
  const fills = new Map();
  const step = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800].find((s) => end / s < 8) ?? Math.ceil(end / 7);
  const ticks = Array.from({ length: Math.ceil((0.93 * end) / step) }, (_, n) => n * step);

  function block([from, to], label) {
    if (!fills.has(label)) fills.set(label, FILLS[fills.size % FILLS.length]);
    const node = placed("span", from / end, label);
    node.title = `${label} ${from} to ${to} s`;
    Object.assign(node.style, { width: `${(100 * (to - from)) / end}%`, background: fills.get(label) });
    return node;
  }

  return {
    text: () => "",
    strips: (levels) => levels.map((level) => level.intervals.map((span, n) => block(span, level.labels?.[n] ?? ""))),
    ticks: ticks.map((time) => placed("span", time / end, clock(time))),
  };
}

function tempoPainter(values) {
  const all = values.flatMap((tempo) => tempo.bpms);
  const [low, high] = [Math.min(28, ...all) / 1.05, Math.max(330, ...all) * 1.05];
  const at = (bpm) => Math.log(bpm / low) / Math.log(high / low);
  const weighted = (tempo) =>
    tempo.bpms.map((bpm, n) =>
      tempo.bpms.length > 1 ? `${bpm.toFixed(1)} (${(n ? 1 - tempo.weight : tempo.weight).toFixed(2)})` : bpm.toFixed(1));
  return {
    text: (tempo) => `${weighted(tempo).join(" and ")} BPM`,
    strips: (tempo) => [[...values[0].bpms.map((b) => placed("u", at(b))), ...tempo.bpms.map((b) => placed("i", at(b)))]],
    ticks: [30, 60, 120, 240].map((bpm) => placed("span", at(bpm), `${bpm}`)),
  };
}

function openTrack(data, track) {
  const lanes = track.references.map(([name, value]) => ({ name: `reference ${name}`, value }));
  track.results.forEach((result, n) => {
    if (!result) return;
    const note = result.error ? `failed: ${result.error}` : `${data.metric} ${scoreText(result)}`;
    lanes.push({ name: data.systems[n].name, value: result.estimate, note, log: result.log });
  });
  const values = lanes.map((lane) => lane.value).filter(Boolean);
  const painter = values.length ? (Array.isArray(values[0]) ? sectionPainter : tempoPainter)(values) : null;
  const drawn = lanes.map(({ name, value, note, log }) => {
    const caption = [value && painter.text(value), note].filter(Boolean).join(" · ");
    const strips = value ? painter.strips(value).map((marks) => element("div", { className: "strip" }, ...marks)) : [];
    const output = log ? [element("pre", {}, log)] : [];
    return element("div", { className: "lane" }, element("b", {}, name), caption, ...strips, ...output);
  });
  document.getElementById("track-title").textContent = track.id;
  document.getElementById("track-body").replaceChildren(
    element("p", { className: "note" }, track.about.join(" · ")),
    ...drawn,
    element("div", { className: "ruler" }, ...(painter?.ticks ?? [])),
  );
  document.querySelector("dialog").showModal();
}
