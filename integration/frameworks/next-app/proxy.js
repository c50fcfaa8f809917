import { NextResponse } from 'next/server';

export const config = { matcher: '/blog/:slug' };

export function proxy({ nextUrl }) {
  if (nextUrl.pathname === '/blog/private') return new Response('who?', { status: 401 });
  return NextResponse.next();
}
