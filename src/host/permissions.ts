const { permission } = process as { permission?: { has(scope: string, path?: string): boolean } };

/** Whether Node.js's `--permission`, if it is on, lets this process open sockets. */
export function mayUseNetwork(): boolean {
  // Before Node.js 25 there is no such permission, and sockets are free.
  if (!permission || !process.allowedNodeEnvironmentFlags.has('--allow-net')) return true;
  return permission.has('net');
}

/** Whether it lets this process read and write everywhere, as making a symbolic link requires. */
export function mayUseEveryFile(): boolean {
  return !permission || (permission.has('fs.read', '*') && permission.has('fs.write', '*'));
}
