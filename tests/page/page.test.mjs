// The page of a trace with 100,000 packets, used in a real browser. `run` sets PORTIA and CHROMIUM.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const PACKETS = 100_000;
const MARKUP = ["<b>x", "</script><img src=x onerror=alert(1)>", "<!--<script>"];
const ALL = "100,000 of 100,000 packets; 100 failed";

const folder = mkdtempSync(join(tmpdir(), "portia-page-"));
/** @type {import("playwright-core").Browser} */
let browser;
/** @type {import("playwright-core").Page} */
let page;
/** Script errors, dialogs and requests for anything but the page. @type {string[]} */
const surprises = [];

/**
 * Four tasks take turns to open a file, read it twice and close it. One read in 500 fails.
 * @param {number} index
 */
function packet(index) {
  const [file, step, seq] = [Math.floor(index / 4), index % 4, index + 1];
  const [handler, name] = [file % 5 === 4 ? "RAM" : "Work", MARKUP[file] ?? `file${file}`];
  const path = `${handler}:${name}`;
  const use = { args: { file: path }, origins: { file: seq - step } };
  const steps = [
    { action: "FINDINPUT", args: { dir: `${handler}:`, name }, result: { file: path } },
    { action: "READ", ...use, res1: 5, result: { count: 5, data: "hello" } },
    { action: "READ", ...use, res1: 0, result: { count: 0 } },
    { action: "END", ...use },
  ];
  const failure = index % 1000 === 998 && { res1: -1, res2: 224, error: "READ_PROTECTED", result: {} };
  const sender = { task: ["Copy", "List", "Type", "<i>t"][file % 4], task_id: (file % 4) + 1 };
  const times = { time_us: index * 100, took_us: 40 };
  return { seq, ...times, ...sender, handler, path, res1: -1, res2: 0, ...steps[step], ...failure };
}

/**
 * @param {string} name
 * @param {object[]} packets
 */
function makePage(name, packets) {
  const lines = [{ format: "portia-trace", version: 1 }, ...packets].map((line) => JSON.stringify(line));
  const path = join(folder, name);
  execFileSync(process.env.PORTIA ?? "portia", ["trace", "html", "-", "-o", path], { input: lines.join("\n") });
  return pathToFileURL(path).href;
}

const count = () => page.textContent("#count");
/** @param {number} number counts from 1 */
const column = (number) => page.locator(`#rows .row > :nth-child(${number})`).allTextContents();

before(async () => {
  const packets = Array.from({ length: PACKETS }, (_, index) => packet(index));
  const address = makePage("large.html", packets);
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
  page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => surprises.push(error.message));
  page.on("dialog", (dialog) => surprises.push(dialog.message()));
  await page.goto(address);
  page.on("request", (request) => surprises.push(request.url()));
});

beforeEach(async () => {
  if (await page.isEnabled("#clear")) {
    await page.click("#clear");
  }
});

afterEach(() => assert.deepEqual(surprises, []));

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

test("markup in a name shows as text, in the list and in the detail", async () => {
  const paths = await column(6);
  assert.deepEqual([paths[0], paths[4], paths[8]], MARKUP.map((name) => `Work:${name}`));
  await page.click("#rows .row");
  assert.match((await page.textContent("#detail")) ?? "", /name<b>x/);
  assert.equal(await page.locator("b, img, main i, select i").count(), 0);
});

test("only the rows in view exist, and the last can be reached", async () => {
  assert.equal(await count(), ALL);
  await page.press("#list", "End");
  const numbers = await column(1);
  assert.ok(numbers.length < 50);
  assert.equal(numbers.at(-1), `${PACKETS}`);
  assert.equal(await page.textContent("#detail h2"), `${PACKETS}: END`);
});

test("filters combine, and are kept in the address", async () => {
  await page.selectOption("[name=handler]", "RAM");
  assert.equal(await count(), "20,000 of 100,000 packets; 100 failed");
  await page.selectOption("[name=task]", "List");
  await page.selectOption("[name=action]", "READ");
  assert.equal(await count(), "2,500 of 100,000 packets; 50 failed");
  await page.check("[name=failed]");
  assert.deepEqual(new Set(await column(7)), new Set(["READ_PROTECTED (224) "]));
  assert.equal(new URL(page.url()).hash, "#handler=RAM&task=List&action=READ&failed=1");
});

test("the search finds a name in any case", async () => {
  await page.fill("[name=text]", "<B>X");
  assert.deepEqual(await column(1), ["1", "2", "3", "4"]);
});

test("a file leads to the packets that used it", async () => {
  await page.evaluate(() => (location.hash = "text=file777+end"));
  await page.click("text=Work:file777 >> nth=0");
  await page.click("text=Show its packets");
  assert.deepEqual(await column(5), ["FINDINPUT", "READ", "READ", "END"]);
});

test("dragging on the timeline narrows the time, and a click chooses a task's packet", async () => {
  const { y } = (await page.locator("canvas").boundingBox()) ?? assert.fail("no timeline");
  await page.mouse.click(700, y + 55);
  assert.match((await page.textContent("#detail")) ?? "", /taskList \(2\)/);
  await page.mouse.down();
  await page.mouse.move(762, y + 55);
  await page.mouse.up();
  assert.match((await count()) ?? "", /^5,0\d\d of/);
});

test("a trace without packets makes an empty page", async () => {
  const empty = await browser.newPage();
  await empty.goto(makePage("empty.html", []));
  assert.equal(await empty.textContent("#count"), "0 of 0 packets; 0 failed");
});
