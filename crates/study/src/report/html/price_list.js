"use strict";
// Adds sorting and filtering to each price list. Without it the lists are plain tables.
// After a change, update SCRIPT_HASH in mod.rs, or browsers will refuse to run it.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Each query is a tbody, whose data attributes hold its numbers unrounded.
function readQuery(body) {
  const [items, value, price] = ["items", "value", "price"].map((key) => Number(body.dataset[key]));
  const name = body.querySelector(".name").textContent;
  const text = `${name}\n${body.querySelector(".sql")?.textContent ?? ""}`.toLowerCase();
  return { body, name, text, items, value, price, sold: price <= value };
}

function addSorting(table, queries) {
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  const headers = [...table.tHead.rows[0].cells];
  for (const header of headers) {
    const key = header.dataset.key;
    const compare = key === "name" ? byName : (a, b) => a - b;
    const button = element("button", { type: "button" }, header.textContent);
    header.replaceChildren(button);
    // Names start from A and numbers from the largest. A third click restores the workload's order.
    const orders = key === "name" ? ["ascending", "descending"] : ["descending", "ascending"];
    button.addEventListener("click", () => {
      const order = orders[orders.indexOf(header.getAttribute("aria-sort")) + 1];
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      const sorted = [...queries];
      if (order) {
        header.setAttribute("aria-sort", order);
        sorted.sort((a, b) => (order === "ascending" ? 1 : -1) * compare(a[key], b[key]));
      }
      queries.forEach((query) => query.body.remove());
      sorted.forEach((query) => table.append(query.body));
      table.parentElement.scrollTop = 0;
    });
  }
}

function addFilters(table, queries) {
  const kinds = {
    "all queries": () => true,
    sold: (query) => query.sold,
    "not sold": (query) => !query.sold,
    free: (query) => query.price === 0,
    "empty conflict set": (query) => query.items === 0,
  };
  const label = "Filter by name or SQL";
  const search = element("input", { type: "search", placeholder: label, ariaLabel: label });
  const options = Object.keys(kinds).map((kind) => element("option", {}, kind));
  const kind = element("select", { ariaLabel: "Which queries to show" }, ...options);
  const count = element("output");
  const filter = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    let shown = 0;
    for (const query of queries) {
      const matches = kinds[kind.value](query) && words.every((word) => query.text.includes(word));
      query.body.hidden = !matches;
      shown += matches;
    }
    count.value = `${shown.toLocaleString("en")} of ${queries.length.toLocaleString("en")} queries`;
  };
  search.addEventListener("input", filter);
  kind.addEventListener("change", filter);
  filter();
  table.parentElement.before(element("div", { className: "filters" }, search, kind, count));
}

for (const table of document.querySelectorAll("table.sortable")) {
  const queries = [...table.tBodies].map(readQuery);
  addSorting(table, queries);
  addFilters(table, queries);
}
