export function getServerSideProps({ params }) {
  if (params.item === 'broken') throw new Error('broken');
  return params.item === 'gone' ? { notFound: true } : { props: params };
}

export default function Item({ item }) {
  return <p>{item}</p>;
}
