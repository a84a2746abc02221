// A search's candidates as cards, with its convergence and a linked plot of their results over c0.

const ORDERS = {
  rank: ["Best first", (card) => card.rank],
  light: ["Least phase 0 first", (card) => card.c0],
  heavy: ["Most phase 0 first", (card) => -card.c0],
  feature: ["Thickest features first", (card) => -(card.feature ?? 0)],
  sensitivity: ["Least sensitive first", (card) => card.sensitivity ?? 0],
};

function cardView(card, found, open, point) {
  const curves = [...(found.target ? [{ values: found.target, pen: PENS.target }] : []), { values: card.polar, pen: PENS.exact }];
  const polar = new Surface("E over direction", (g) => drawPolar(g, polar, { curves, bare: true }));
  const { flags, ...facts } = card.facts, [[label, value], ...others] = Object.entries(facts);
  const rows = others.map(([name, text]) => el("tr", {}, el("th", {}, term(name)), el("td", {}, text)));
  const badges = flags.split(", ").filter(Boolean).map((flag) => el("span.flag", {}, term(flag)));
  return el("article", {
    "data-rank": card.rank, onclick: open, onpointerenter: () => point(card.rank), onpointerleave: () => point(null),
  },
    el("header", {}, el("span.rank", {}, card.rank), el("span.quiet", {}, label), el("b", {}, value)),
    el(".pictures", {}, el("img", { src: card.image, alt: `Candidate ${card.rank}` }), polar.node),
    el("table.facts", {}, rows), el("footer", {}, el("button", { "aria-label": `Open candidate ${card.rank} in Explore` }, "Open in Explore"), badges));
}

export function render({ model }) {
  let found = null, pointed = null, dots = [];
  const view = { order: "rank", connected: false, sound: false };
  const change = (name) => (value) => ((view[name] = value), showCards());
  const shown = () => (found?.cards ?? []).filter((card) => (!view.connected || card.connected) && (!view.sound || !card.hinge));
  const valueAxis = (values) => ({ span: padded(extent([values], found.log), found.log, 0.12), log: found.log, label: found.label });

  const convergence = new Surface("Convergence", (g) => {
    if (!found) return;
    const chart = axes(g, convergence, { span: [0, 100], label: "share of the search in %" }, valueAxis(found.history.map(([, value]) => value)));
    const steps = found.history.flatMap(([share, value], i, all) => [[share, all[Math.max(i - 1, 0)][1]], [share, value]]);
    stroke(g, steps.map(([share, value]) => [chart.X(share), chart.Y(value)]), PENS.exact);
  });
  const scatter = new Surface("Results over c0", (g) => {
    if (!found) return;
    const chart = axes(g, scatter, { span: padded(extent([found.cards.map(({ c0 }) => c0)]), false, 0.1), label: "c0" }, valueAxis(found.cards.map(({ value }) => value)));
    dots = shown().map(({ rank, c0, value }) => ({ rank, x: chart.X(c0), y: chart.Y(value) }));
    for (const { rank, x, y } of dots.toReversed()) {
      dot(g, x, y, rank === pointed ? 11 : 8, rank === pointed ? COLOURS.comparison : COLOURS.exact);
      scatter.write(g, rank, x, y + 0.5, "center", "white");
    }
  });

  function point(rank) {
    if (rank === pointed) return;
    pointed = rank;
    for (const node of cards.children) node.classList.toggle("pointed", Number(node.dataset.rank) === rank);
    scatter.node.style.cursor = rank ? "pointer" : "";
    scatter.draw();
  }

  const open = (card) => model.send_msg({ open: card.id });
  const under = ({ offsetX, offsetY }) => dots.find(({ x, y }) => Math.hypot(x - offsetX, y - offsetY) < 10)?.rank ?? null;
  scatter.node.onpointerleave = () => point(null);
  scatter.node.onpointermove = (event) => {
    point(under(event));
    cards.querySelector(".pointed")?.scrollIntoView({ block: "nearest" });
  };
  scatter.node.onclick = (event) => under(event) && open(found.cards[under(event) - 1]);

  const [text, bar, warnings, cards] = [el("span", { role: "status" }), el("progress", { max: 1 }), el(".warnings"), el(".cards")];
  const keys = { target: legendItem("target"), exact: legendItem("exact", "exact E(θ)") };
  const titled = (title, surface) => el("section", {}, el("h2", {}, title), surface.node);
  const results = el(".results", {},
    el(".plots", {}, titled("The best so far", convergence), titled("Candidates over c0", scatter)), warnings,
    el(".tools", {},
      dropdown("Sort", Object.entries(ORDERS).map(([name, [title]]) => [name, title]), change("order")),
      checkbox("Connected only", change("connected")), checkbox("Without hinges", change("sound")),
      el(".legend", {}, keys.exact, keys.target), el("button", { onclick: () => model.send_msg({ action: "save" }) }, "Save the run")),
    cards);
  const welcome = el(".welcome", {}, el("h2", {}, "Find cells with the stiffness that you need"),
    el("p", {}, "Enter a target or choose an objective on the left, then press Search."),
    el("p.quiet", {}, "The network proposes designs. The exact solver checks and ranks every one that you see here."));

  function showCards() {
    const key = ORDERS[view.order][1];
    const nodes = shown().sort((a, b) => key(a) - key(b)).map((card) => cardView(card, found, () => open(card), point));
    cards.replaceChildren(...(nodes.length ? nodes : [el("p.quiet", {}, "No candidate passes these filters.")]));
    scatter.draw();
  }

  function showFound() {
    found = unpack(model.found);
    [welcome.hidden, results.hidden, keys.target.hidden] = [Boolean(found), !found, !found?.target];
    warnings.replaceChildren(...(found?.warnings ?? []).map((warning) => el("p.warning", {}, warning)));
    showCards();
    convergence.draw();
  }

  function showStatus() {
    const status = JSON.parse(model.status);
    setText(text, status.text);
    text.className = status.failed ? "error" : "";
    [bar.hidden, bar.value] = [status.share === null, status.share ?? 0];
    results.classList.toggle("stale", Boolean(status.previous));
  }

  const root = el(".shelf", {}, el(".status", {}, text, bar), welcome, results);
  model.on("found", showFound), model.on("status", showStatus);
  showFound(), showStatus();
  followTheme(root);
  return root;
}
