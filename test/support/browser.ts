// Drives the machine's own Chromium: the one that SLABRT_CHROMIUM names, or else the first on PATH.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const MISSING = 'Chromium was not found. Install it, or set SLABRT_CHROMIUM to its path.';

/** No background traffic, and no host but loopback resolves. */
const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

const executablePath =
  process.env.SLABRT_CHROMIUM ||
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

/** Resolves to a Playwright `Browser`, which the caller closes. */
export function launchBrowser() {
  if (!executablePath) throw new Error(MISSING);
  return chromium.launch({ executablePath, args: OFFLINE });
}

/**
 * A suite that shares one browser. Without Chromium it is skipped, or fails if CI is set.
 *
 * Inside a test, `await open(url, pageOptions)` gives `{ page, errors, requests }`: a Playwright page that closes with
 * the test, its uncaught and logged errors, and every URL that it has asked for.
 */
export function describeInBrowser(title, suite) {
  const isSkipped = !executablePath && !process.env.CI;
  if (isSkipped) process.stderr.write(`Skipping "${title}": ${MISSING}\n`);
  describe.skipIf(isSkipped)(title, () => {
    let browser: Awaited<ReturnType<typeof launchBrowser>>;
    beforeAll(async () => {
      browser = await launchBrowser();
    });
    afterAll(() => browser?.close());
    suite({ open: (url, options) => openPage(browser, url, options) });
  });
}

async function openPage(browser, url, options) {
  const page = await browser.newPage(options);
  onTestFinished(() => page.close());
  const errors = [];
  const requests = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, errors, requests };
}
