/** Each line of a report, keyed by its section and the declaration that it lies in. */
function linesOf(report) {
  let [section, owner] = ['', ''];
  return report.split('\n').flatMap((text) => {
    if (text.startsWith('## ')) section = text.slice(3);
    if (text.startsWith('## ') || /^\s*(\};?)?$/.test(text)) return [];
    if (text.startsWith(' ')) return { place: `${section}, ${owner}`, text };
    owner = /(?:class|interface|type|function|const|namespace|speed4j) \w+/.exec(text)?.[0];
    return { place: section, text };
  });
}

/** Whether a setting keeps its default and its type, with all the words that it took. */
function takesMoreWords(before, now) {
  const parts = (text) => /^(.*"words":)(\[.*?\])(.*)$/.exec(text) ?? [];
  const [[, start, words, end], [, startNow, wordsNow, endNow]] = [parts(before), parts(now)];
  if (!words || start !== startNow || end !== endNow) return false;
  return JSON.parse(words).every((word) => JSON.parse(wordsNow).includes(word));
}

/**
 * How a report breaks the promises of a released one. `widened` maps a released line to the line
 * that has replaced it, where only a reader can tell that the new one accepts no less.
 */
export function breaksOf(released, report, widened = {}) {
  const [before, now] = [linesOf(released), linesOf(report)];
  const keeps = (old, line) =>
    old.place === line.place &&
    ([old.text, widened[old.text]].includes(line.text) || takesMoreWords(old.text, line.text));
  const gone = before.filter((old) => !now.some((line) => keeps(old, line)));
  // An object that a program has built to fit an interface would lack a new required member.
  const required = now.filter(
    (line) =>
      line.place.includes(', interface ') &&
      /^ {4}(readonly )?\w+[:(]/.test(line.text) &&
      before.some((old) => old.place === line.place) &&
      !before.some((old) => keeps(old, line)),
  );
  return [
    ...gone.map(({ place, text }) => `gone or changed in ${place}: ${text.trim()}`),
    ...required.map(({ place, text }) => `newly required in ${place}: ${text.trim()}`),
  ];
}
