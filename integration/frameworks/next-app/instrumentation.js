export async function register() {
  if (process.env.NEXT_RUNTIME === 'nodejs') await import('speed4j/register');
}
