// Numbers and codes as people type and paste them.

const DIGIT = /\p{Nd}/u;

/** As +79XXXXXXXXX, or null for anything but a Russian mobile number. The +7 or the 8 may be left out. */
export function parsePhone(text: string): string | null {
  const match = /^(?:\+?7|8)?(9\d{9})$/.exec(dialled(text));
  return match && `+7${match[1] ?? ""}`;
}

/** A code of this length as typed, autofilled twice, in a whole SMS, or ending a caller's number. Null if in doubt. */
export function findCode(text: string, length: number): string | null {
  const digits = digitsOf(text);
  const last = digits.slice(-length);
  const isCaller = /^[78]\d{10}$/.test(digits) && !/\p{L}/u.test(text);
  if (last.length === length && (digits === last || digits === last + last || isCaller)) return last;
  const [code, ...others] = (plain(text).match(/\b\d+\b/g) ?? []).filter((found) => found.length === length);
  return code && others.every((other) => other === code) ? code : null;
}

export const parseCode = (text: string): string | null => findCode(text, 4);

/** Groups a number, whole or begun, as +7 926 123-45-67. It adds no digit and drops none. */
export function formatPhone(text: string): string {
  const number = dialled(text);
  const [, trunk, ...groups] = /^(\+?7|8|(?=9))(\d{0,3})(\d{0,3})(\d{0,2})(\d*)$/.exec(number) ?? [];
  if (trunk === undefined) return number;
  return (trunk + groups.map((group, place) => group && (place < 2 ? " " : "-") + group).join("")).trim();
}

export const digitsOf = (text: string): string => plain(text).replace(/\D/g, "");

/** The digits, after a plus if one came before them. */
export const dialled = (text: string): string => (/^\D*[+＋]/.test(plain(text)) ? "+" : "") + digitsOf(text);

/** Every script's digits run from 0 to 9 in a row, so a digit's value is its distance from the row's start. */
function plain(text: string): string {
  return text.replace(/\p{Nd}/gu, (digit) => {
    const point = digit.codePointAt(0) ?? 0;
    let distance = 0;
    while (DIGIT.test(String.fromCodePoint(point - distance - 1))) distance += 1;
    return String(distance % 10);
  });
}
