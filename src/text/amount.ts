/** A count or a rate: three digits below 100, else whole and in groups, such as `81,301`. */
export function formatAmount(amount: number): string {
  if (amount < 100) return String(Number(amount.toPrecision(3)));
  return String(Math.round(amount)).replace(/\B(?=(\d{3})+$)/g, ',');
}
