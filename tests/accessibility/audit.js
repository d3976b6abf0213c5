// Audits page after page in one document: starting axe-core and plotly.js anew takes far longer.
// What merely repeats is left out for the same reason.
const TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"];
const CHART_WAIT_MS = 60000;
const CLEAR = "rgba(0, 0, 0, 0)";
const seen = new Set();
let newText = [];

const all = (selector) => [...document.querySelectorAll(selector)];
const isNew = (key) => !seen.has(key) && seen.add(key);
const hasText = (one) => [...one.childNodes].some((node) => node.nodeValue?.trim());
const kind = (one) => [one.tagName, one.getAttribute("class"), one.getAttributeNames()].join();
const skeleton = (one) => `${kind(one)} ${hasText(one)} (${[...one.children].map(skeleton)})`;
const ancestry = (one) => (one ? `${ancestry(one.parentElement)}>${kind(one)}` : "");

// Tag and class count too: two tokens may be alike in the light theme and differ in the dark.
function look(one) {
  let ground = one;
  while (getComputedStyle(ground).backgroundColor === CLEAR) ground = ground.parentElement;
  const { color, fontSize } = getComputedStyle(one);
  const { backgroundColor } = getComputedStyle(ground);
  return [one.tagName, color, fontSize, ground.tagName, ground.className, backgroundColor].join();
}

function layOut(html) {
  const next = new DOMParser().parseFromString(html, "text/html");
  all(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  document.title = next.title;
  document.documentElement.lang = next.documentElement.lang;
  document.body.replaceWith(next.body);
  all("details").forEach((details) => (details.open = true));
}

const isTooWide = () => document.documentElement.scrollWidth > document.documentElement.clientWidth;

async function show(html) {
  layOut(html);
  document.dispatchEvent(new Event("htmx:afterSettle"));
  const deadline = performance.now() + CHART_WAIT_MS;
  while (all(".plot").some((plot) => !plot.querySelector(".trace, .hm"))) {
    if (performance.now() > deadline) throw new Error(`A chart is not drawn: ${document.title}`);
    await new Promise((waited) => setTimeout(waited, 20));
  }
  all(".plot").forEach((plot) => plot.classList.remove("plot")); // Or each theme redraws it.
}

function faultsThatAxeMisses() {
  const loose = all(".errorlist").filter(({ id }) => !all(`[aria-describedby~="${id}"]`).length);
  return [
    ...(isTooWide() ? ["overflow: the page"] : []),
    ...loose.map((errors) => `loose-error: ${errors.outerHTML}`),
  ];
}

function dropRepeatedRows() {
  const rows = new Set();
  for (const row of all("main :is(option, tbody > tr, li, details, .option, .pair)")) {
    if (!row.isConnected) continue;
    const key = ancestry(row) + skeleton(row);
    if (rows.has(key) && row.previousElementSibling) row.remove();
    rows.add(key);
  }
}

async function violations(context, options) {
  const found = await axe.run(context, { resultTypes: ["violations"], preload: false, ...options });
  return found.violations.map((one) => `${one.id}: ${one.nodes[0].html.slice(0, 160)}`);
}

async function contrastFaults() {
  return newText.length ? violations(newText, { runOnly: ["color-contrast"] }) : [];
}

async function audit(html) {
  await show(html);
  const faults = faultsThatAxeMisses();
  dropRepeatedRows();
  if (all(".scroll").length) {
    // portal.js looks at what overflows when the browser next paints.
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  }
  newText = all("body :not(svg *, script, style, option)").filter(
    (one) => (hasText(one) || one.value) && one.checkVisibility() && isNew(look(one)),
  );
  const knownFrame = all("body > :is(header, footer)").filter((one) => !isNew(skeleton(one)));
  const exclude = [...knownFrame, ...all(".plot-container")];
  const rules = { "color-contrast": { enabled: false } };
  faults.push(...(await violations({ exclude }, { runOnly: TAGS, rules })));
  return [[...faults, ...(await contrastFaults())], newText.length > 0];
}
