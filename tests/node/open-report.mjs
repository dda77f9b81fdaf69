// Opens a report in headless Chromium with no network, tries it as a reader would, and prints what it saw as JSON.
// Usage: open-report.mjs REPORT [FOLDER FOR SCREENSHOTS]
import { execSync } from "node:child_process";
import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [report, pictures] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath: execSync("command -v chromium").toString().trim(), args: ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"] });
const page = await (await browser.newContext({ offline: true, viewport: { width: 960, height: 800 } })).newPage();
const errors = [];
page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
page.on("pageerror", (error) => errors.push(error.message));
page.on("request", (request) => /^https?:/.test(request.url()) && errors.push(`asked for ${request.url()}`));
await page.goto(pathToFileURL(report).href, { timeout: 120_000 });

const figures = [];
for (const figure of await page.locator("figure").all()) {
  const marks = figure.locator(".scatterlayer path.point, .scatterlayer path.js-line, .heatmaplayer image");
  const drawing = () => figure.locator(".chart").evaluate((plot) => JSON.stringify(plot.data) + plot.querySelector(".ytitle").textContent);
  const seen = {
    title: await figure.locator("h2").textContent(),
    marks: await marks.count(),
    axes: await figure.locator(".xtitle, .ytitle").allTextContents(),
    ticks: await figure.locator("g.xtick").allTextContents(),
  };
  if (pictures) await figure.screenshot({ path: `${pictures}/${figures.length}.png` });
  const selector = figure.locator("select:visible").first();
  if (await selector.count()) {
    const before = await drawing();
    await selector.selectOption({ index: 1 });
    seen.changes = before !== (await drawing());
  }
  figures.push(seen);
}

const saved = [];
for (const button of await page.locator("figure").first().locator(".controls button").all()) {
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  saved.push({ name: download.suggestedFilename(), bytes: statSync(await download.path()).size });
}
console.log(JSON.stringify({ errors, figures, saved, text: await page.locator("body").innerText() }));
await browser.close();
