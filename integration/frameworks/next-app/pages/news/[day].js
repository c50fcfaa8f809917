export const getStaticPaths = () => ({ paths: ['/news/built'], fallback: 'blocking' });
export const getStaticProps = () => ({ props: {} });

export default function Page() {
  return 'news';
}
