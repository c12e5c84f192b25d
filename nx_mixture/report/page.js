// The page reads without this script. It adds the search, the table's tools, addresses and saving.
// Users' text only ever goes into the page as text nodes.
const MOST_HITS = 12, MOST_ROWS = 2000;
const byId = id => document.getElementById(id);
const index = JSON.parse(byId("index").textContent);
const everyone = [...index.names.keys()];
const plain = text => String(text).normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const number = n => n.toLocaleString("en");
const idOf = k => index.ids[k] ?? index.names[k];
const groupOf = k => index.groups[index.group[k]];
const valueOf = (column, k) => column.values[column.codes[k]] ?? "";

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(text, action) {
  return Object.assign(element("button", text), {type: "button", onclick: action});
}

function link([address, title]) {
  return Object.assign(element("a", title), {href: "#" + address});
}

function save(href, download) {
  Object.assign(document.createElement("a"), {href, download}).click();
}

// Addresses

function openAddressed() {
  const part = byId(location.hash.slice(1))?.closest("details");
  if (!part) return;
  for (let up = part; up; up = up.parentElement.closest("details")) up.open = true;
  part.querySelector("summary").focus();
  part.scrollIntoView({block: "nearest"});
}

addEventListener("hashchange", openAddressed);
document.addEventListener("click", event => {
  const anchor = event.target.closest("a"), summary = event.target.closest("summary");
  if (anchor?.hash === location.hash) openAddressed();
  else if (summary && !anchor && !summary.parentElement.open) {
    history.pushState(null, "", "#" + summary.parentElement.dataset.address);
  }
});

// The table, and the members of a group

const columns = [
  ["node", k => index.names[k]],
  ...(index.ids.some(id => id !== null) ? [["id", idOf]] : []),
  ...(index.nested ? [["division", k => groupOf(k)?.division ?? ""]] : []),
  ["group", k => groupOf(k)?.label ?? "no evidence"],
  ["confidence", k => index.confidence[k], value => value + "%"],
  ["runner-up", k => index.groups[index.rival[k]]?.label ?? ""],
  [index.measure, k => index.strength[k]],
  ...index.attributes.map(column => [column.name, k => valueOf(column, k)]),
];

function csv(rows) {
  const cell = value => {
    const formula = typeof value === "string" && /^([\t\r]|\s*[-=+@＝＋－＠])/.test(value);
    return '"' + ((formula ? "'" : "") + value).replaceAll('"', '""') + '"';
  };
  const lines = [columns.map(([name]) => name), ...rows.map(k => columns.map(([, get]) => get(k)))];
  return "\ufeff" + lines.map(line => line.map(cell).join(",")).join("\r\n") + "\r\n";
}

function download(rows, name) {
  save(URL.createObjectURL(new Blob([csv(rows)], {type: "text/csv"})), name + ".csv");
}

function copy(rows, event) {
  const box = element("textarea", rows.map(k => index.names[k]).join("\n"));
  document.body.append(box);
  box.select();
  const copied = document.execCommand("copy");  // the newer call needs a secure origin
  box.remove();
  event.target.textContent = copied ? "Copied" : "Could not copy";
  event.target.focus();
}

const within = address => everyone.filter(k => groupOf(k)?.addresses.includes(address));
const view = {matches: everyone, order: 0, by: null, all: false};
const chooser = element("select", new Option("All groups", ""));

function shownRows() {
  const chosen = k => !chooser.value || groupOf(k)?.addresses.includes(chooser.value);
  const rows = view.matches.filter(chosen);
  if (!view.by) return rows;
  const collator = new Intl.Collator(undefined, {numeric: true});
  const compare = (a, b) => typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b);
  return rows.sort((a, b) => view.order * compare(view.by(a), view.by(b)));
}

function drawTable() {
  const rows = shownRows(), shown = view.all ? rows : rows.slice(0, MOST_ROWS);
  const body = document.createElement("tbody");
  for (const k of shown) {
    body.append(element("tr", ...columns.map(([, get, show = String]) => element("td", show(get(k))))));
  }
  document.querySelector("#nodes tbody").replaceWith(body);
  byId("listed").replaceChildren(
    `Showing ${number(shown.length)} of ${number(rows.length)} nodes. ${index.limit} `,
    shown.length < rows.length ? button("Show all", () => { view.all = true; drawTable(); }) : "");
}

const heads = columns.map(([name, get]) => {
  const head = element("th", button(name, () => {
    view.order = view.by === get ? -view.order : 1;
    view.by = get;
    heads.forEach(other => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", view.order > 0 ? "ascending" : "descending");
    drawTable();
  }));
  return head;
});
document.querySelector("#nodes thead tr").replaceChildren(...heads);

for (const part of document.querySelectorAll("details[data-address]")) {
  const address = part.dataset.address;
  chooser.append(new Option(part.querySelector("b").textContent, address));
  part.querySelector("dl").after(element("p",
    button("Copy members", event => copy(within(address), event)),
    button("Download members", () => download(within(address), address)),
    button("Show in the table", () => { chooser.value = address; drawTable(); location.hash = "nodes"; })));
}
Object.assign(chooser, {id: "chooser", ariaLabel: "Show one group", onchange: drawTable});
byId("tools").append(chooser, button("Download these rows", () => download(shownRows(), "nodes")));
addEventListener("beforeprint", () => { view.all = true; drawTable(); });

// The search

const called = everyone.map(k => plain(index.names[k] + "\n" + idOf(k)));
const plainValues = index.attributes.map(column => column.values.map(plain));

function nodeHit(k) {
  const group = groupOf(k), rival = index.groups[index.rival[k]];
  const item = element("li", index.names[k] + (index.ids[k] === null ? "" : ` (${idOf(k)})`) + ": ");
  if (!group) return element("li", item.textContent + "no evidence, so in no group");
  group.path.forEach((step, depth) => item.append(depth ? " \u203a " : "", link(step)));
  item.append(`, confidence ${index.confidence[k]}%`);
  if (rival) item.append("; runner-up ", link(rival.path.at(-1)), `, ${index.rivalChance[k]}%`);
  return item;
}

function valueHit(column, code, holders) {
  const counts = new Map();
  for (const k of holders) counts.set(groupOf(k), (counts.get(groupOf(k)) ?? 0) + 1);
  const item = element("li", `${column.name} = ${column.values[code]}: `);
  const largest = [...counts].sort((a, b) => b[1] - a[1]);
  largest.slice(0, MOST_HITS).forEach(([group, count], place) => {
    item.append(place ? ", " : "", `${number(count)} in `, group ? link(group.path.at(-1)) : "no group");
  });
  if (largest.length > MOST_HITS) item.append(`, and ${largest.length - MOST_HITS} more groups`);
  return item;
}

function search(text) {
  const wanted = plain(text.trim());
  const nodes = new Set(wanted ? everyone.filter(k => called[k].includes(wanted)) : []);
  const matches = new Set(nodes), values = [];
  index.attributes.forEach((column, a) => {
    const holders = new Map();
    for (const k of wanted ? everyone : []) {
      const code = column.codes[k];
      if (!plainValues[a][code]?.includes(wanted)) continue;
      if (!holders.has(code)) holders.set(code, []);
      holders.get(code).push(k);
      matches.add(k);
    }
    for (const [code, rows] of holders) {  // a value of one node is another name for it
      if (rows.length > 1) values.push([column, code, rows]);
      else nodes.add(rows[0]);
    }
  });
  const exact = k => called[k].split("\n").includes(wanted);
  const ranked = [...nodes].sort((a, b) => exact(b) - exact(a));
  values.sort((a, b) => b[2].length - a[2].length);
  byId("hits").replaceChildren(
    ...values.slice(0, MOST_HITS / 2).map(value => valueHit(...value)),
    ...ranked.slice(0, MOST_HITS).map(nodeHit));
  const more = ranked.length > MOST_HITS || values.length > MOST_HITS / 2;
  byId("found").textContent = !wanted ? ""
    : !matches.size ? `Nothing matches. ${index.limit}`
    : `${number(matches.size)} found${more ? "; the table below has them all" : ""}. ${index.limit}`;
  view.matches = wanted ? everyone.filter(k => matches.has(k)) : everyone;
  drawTable();
}

byId("finder").hidden = false;
byId("search").addEventListener("input", event => search(event.target.value));

// Pictures

for (const picture of document.images) {
  const name = picture.alt.toLowerCase().replaceAll(" ", "-") + ".svg";
  const keep = button("Save", () => save(picture.src, name));
  keep.ariaLabel = "Save the picture: " + picture.alt;
  (picture.closest("figure")?.querySelector("figcaption") ?? byId("overview")).append(keep);
}

drawTable();
openAddressed();
