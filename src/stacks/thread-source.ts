/**
 * The code of the watchdog thread as text, because a bundled app has no file to start a thread
 * from. The build fills it in from thread/main.ts.
 */
export const THREAD_SOURCE: string = '';
