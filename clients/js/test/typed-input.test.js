import assert from "node:assert/strict";
import { test } from "node:test";
import { formatPhone, parseCode, parsePhone } from "phoneconfirm";

test("every spelling of a number is the same number", () => {
  const spellings = [
    "+7 (926) 123-45-67",
    "8.926.1234567",
    "79261234567",
    "926 123 45 67",
    "\u202a+7\u00a0926 123\u201145\u201167\u202c",
    "tel:+79261234567",
    "＋７９２６１２３４５６７",
    "٨٩٢٦١٢٣٤٥٦٧",
    "𝟠𝟡𝟚𝟞𝟙𝟚𝟛𝟜𝟝𝟞𝟟",
  ];
  assert.deepEqual(new Set(spellings.map(parsePhone)), new Set(["+79261234567"]));
});

test("anything but a Russian mobile number is none", () => {
  const others = [
    "",
    "+7 495 123-45-67",
    "+8 926 123-45-67",
    "+9261234567",
    "7926123456",
    "792612345678",
    "+375291234567",
  ];
  assert.deepEqual(others.filter(parsePhone), []);
});

test("a number is grouped as it grows, and keeps its digits", () => {
  const grouped = ["", "+", "+7", "+7 9", "8 926 1", "926 123-4", "+7 926 123-45-67", "+7 926 123-45-678", "+4917"];
  assert.deepEqual(
    grouped.map((text) => formatPhone(text.replace(/[ -]/g, ""))),
    grouped,
  );
});

test("a code is found as typed, in an SMS, and in a caller's number", () => {
  const texts = [
    "0482",
    " 04-82\n",
    "０４８２",
    "04820482",
    "Код 0482, действует 10 минут",
    "0482\n\n@shop24.ru #0482",
    "+7 900 555-04-82",
  ];
  assert.deepEqual(new Set(texts.map(parseCode)), new Set(["0482"]));
});

test("no attempt is spent on a guess", () => {
  assert.deepEqual(["", "048", "04821", "04820483", "0482 или 2027"].filter(parseCode), []);
});
