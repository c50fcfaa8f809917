export const generateStaticParams = () => [{ path: ['built'] }];

export default function Page() {
  return 'docs';
}
