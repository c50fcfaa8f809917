export async function GET(request, { params }) {
  const { id } = await params;
  if (id === 'calls')
    await (await fetch(`http://${request.headers.get('host')}/robots.txt`)).text();
  return Response.json({ id });
}
