// Records a visit in Chromium as a HAR file: node record.mjs CHROMIUM URL FILE
import { chromium } from "playwright-core";

const [executablePath, url, path] = process.argv.slice(2);
const browser = await chromium.launch({
  executablePath,
  // The test's own server stands for every host, and no other name resolves.
  args: ["--no-proxy-server", "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND"],
});
try {
  const context = await browser.newContext({ recordHar: { path } });
  const page = await context.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  await page.waitForURL("**/login");
  await context.close();
} finally {
  await browser.close();
}
