/** Eight digits for a caller to read to support, as 1234-5678. The last is Luhn's check digit. */
export function referenceOf(requestId: string): string {
  const digits = String(parseInt(requestId.slice(0, 8), 16) % 10_000_000).padStart(7, "0");
  const weighted = Array.from(digits, (digit, place) => Number(digit) * (place % 2 ? 1 : 2));
  const sum = weighted.reduce((total, value) => total + (value > 9 ? value - 9 : value), 0);
  return `${digits.slice(0, 4)}-${digits.slice(4)}${(10 - (sum % 10)) % 10}`;
}
