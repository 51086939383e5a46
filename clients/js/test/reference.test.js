import assert from "node:assert/strict";
import { test } from "node:test";
import { referenceOf } from "phoneconfirm";

test("a reference is the id's first eight hex digits, cut to seven decimal ones, and Luhn's check digit", () => {
  const starts = ["00000000", "00000001", "0012d687", "0053595a", "ffffffff"];
  assert.deepEqual(
    starts.map((start) => referenceOf(`${start}-0000-4000-8000-000000000000`)),
    ["0000-0000", "0000-0018", "1234-5674", "5462-3624", "4967-2959"],
  );
});
