// A stiffness in numbers: its matrix, its headline figures and a table of facts.

/** A list such as "E1 = 2 MPa, E2 = 3 MPa" that wraps only at its commas. */
const unbroken = (text) => text.replace(/\S+ = [^,]+/g, (entry) => entry.replaceAll(" ", "\u00a0"));

function matrixView(name, size = 3) {
  const cells = range(size * size).map(() => el("td"));
  const rows = range(size).map((i) => el("tr", {}, cells.slice(size * i, size * (i + 1))));
  const table = el("table.matrix", { "aria-label": `${name} stiffness` }, rows);
  return {
    node: el(".tensor", {}, legendItem(name), table),
    show(tensor) {
      table.classList.toggle("stale", !tensor);
      table.dataset.source = !tensor ? "stale" : tensor.lookedUp ? "sweep" : "point";
      tensor?.entries.forEach((text, i) => setText(cells[i], text));
    },
  };
}

function headlineView() {
  const figures = { error: el("b"), c0: el("b"), "Voigt-Reuss": el("b") };
  return {
    node: el(".headline", {}, Object.entries(figures).map(([name, value]) => el("span", { "data-figure": name }, term(name), " ", value))),
    show({ error, c0, broken }, noError = "…") {
      setText(figures.error, error == null ? noError : `${(100 * error).toFixed(2)} %`);
      setText(figures.c0, c0.toFixed(3));
      setText(figures["Voigt-Reuss"], broken == null ? "…" : broken || "within");
      figures["Voigt-Reuss"].style.color = broken ? COLOURS.alert : "";
    },
  };
}

function factsView(names) {
  const cells = names.map(() => el("td"));
  const node = el("table.facts", {}, names.map((name, i) => el("tr", {}, el("th", {}, term(name)), cells[i])));
  return {
    node,
    show(facts) {
      node.classList.toggle("stale", !facts);
      if (facts) names.forEach((name, i) => setText(cells[i], unbroken(facts[name])));
    },
  };
}
