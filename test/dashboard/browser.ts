import { type Browser, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { needProgram } from '../support/programs';

let launched: Promise<Browser> | undefined;
afterAll(async () => (await launched)?.close());

/**
 * A page in Chromium. The test fails if the page throws, logs an error that `expected` does not
 * match, or asks another origin for anything.
 */
export async function newPage(context, { expected, ...options } = {}) {
  const executablePath = needProgram(context, 'chromium');
  launched ??= chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
  const viewport = { width: 1400, height: 1000 };
  const page = await (await launched).newPage({ viewport, timezoneId: 'UTC', ...options });
  const faults = [];
  const origins = new Set();
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  page.on('console', (message) => {
    const isFault = ['error', 'warning'].includes(message.type());
    if (isFault && !expected?.test(message.text())) faults.push(message.text());
  });
  return {
    page,
    /** Opens the page. Call it once the app runs, so that the page is closed before the app. */
    async open(url) {
      onTestFinished(async () => {
        await page.close();
        expect(faults).toEqual([]);
        expect([...origins]).toEqual([new URL(url).origin]);
      });
      await page.goto(url);
    },
    /** An expectation, retried, on the visible text of an element. */
    text: (selector) => expect.poll(() => page.locator(selector).innerText()),
    /** The same on the texts of all elements that match. */
    texts: (selector) => expect.poll(() => page.locator(selector).allInnerTexts()),
  };
}
