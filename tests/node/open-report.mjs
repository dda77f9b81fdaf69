// Opens a report in headless Chromium with no network, tries it as a reader would, and prints what it saw as JSON.
// Usage: open-report.mjs REPORT [FOLDER FOR SCREENSHOTS]
import { execSync } from "node:child_process";
import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

// Only turns a hang into a failure.
const PATIENCE_MS = 10 * 60 * 1000;
const MARKS = ".scatterlayer path.point, .scatterlayer path.js-line, .heatmaplayer image";

function launchBrowser() {
  return chromium.launch({
    executablePath: execSync("command -v chromium").toString().trim(),
    args: ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"],
    timeout: PATIENCE_MS,
  });
}

// Returns a list that grows with each error of the page, and each attempt to use the network.
function watchForErrors(page) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => {
    if (message.type() === "error") errors.push(message.text());
  });
  page.on("request", (request) => {
    if (/^https?:/.test(request.url())) errors.push(`asked for ${request.url()}`);
  });
  return errors;
}

function drawingOf(figure) {
  const describe = (plot) => JSON.stringify(plot.data) + plot.querySelector(".ytitle").textContent;
  return figure.locator(".chart").evaluate(describe);
}

// Whether another choice in the figure's first selector changes the drawing; undefined if it has no selector.
async function changesWithSelector(figure) {
  const selector = figure.locator("select:visible").first();
  if ((await selector.count()) === 0) return undefined;

  const before = await drawingOf(figure);
  await selector.selectOption({ index: 1 });
  return before !== (await drawingOf(figure));
}

async function tryFigure(figure) {
  return {
    title: await figure.locator("h2").textContent(),
    marks: await figure.locator(MARKS).count(),
    axes: await figure.locator(".xtitle, .ytitle").allTextContents(),
    ticks: await figure.locator("g.xtick").allTextContents(),
    changes: await changesWithSelector(figure),
  };
}

async function saveWith(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return { name: download.suggestedFilename(), bytes: statSync(await download.path()).size };
}

const [report, pictures] = process.argv.slice(2);
const browser = await launchBrowser();
const context = await browser.newContext({ offline: true, viewport: { width: 960, height: 800 } });
context.setDefaultTimeout(PATIENCE_MS);
const page = await context.newPage();
const errors = watchForErrors(page);
await page.goto(pathToFileURL(report).href);

const figures = [];
for (const figure of await page.locator("figure").all()) {
  if (pictures) await figure.screenshot({ path: `${pictures}/${figures.length}.png` });
  figures.push(await tryFigure(figure));
}

const saved = [];
const firstFigure = page.locator("figure").first();
for (const button of await firstFigure.locator(".controls button").all()) {
  saved.push(await saveWith(page, button));
}

const text = await page.locator("body").innerText();
console.log(JSON.stringify({ errors, figures, saved, text }));
await browser.close();
