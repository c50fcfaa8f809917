import { notFound } from 'next/navigation';

export default async function Post({ params }) {
  const { slug } = await params;
  if (slug === 'gone') notFound();
  if (slug === 'broken') throw new Error('broken');
  return <p>{slug}</p>;
}
