/** Answers the questions of a ServerProcess. `timed` gives how many requests have been timed. */
exports.answerParent = (port, timed) => {
  process.on('disconnect', () => process.exit());
  process.on('message', async (question) => {
    if (question === 'timed') return process.send({ timed: await timed?.() });
    const { user, system } = process.cpuUsage();
    process.send({ cpuUs: user + system, rssBytes: process.memoryUsage.rss() });
  });
  process.send({ port });
};
