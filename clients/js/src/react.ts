// Importing this defines <phone-confirm>, and tells TypeScript what the tag takes in React's JSX.

import type { DetailedHTMLProps, HTMLAttributes } from "react";
import "./element/index.js";
import type { PhoneConfirm } from "./element/index.js";
import type { ElementState } from "./element/released.js";

type Listeners = Record<`onphone-${"state" | "confirmed" | "stranded"}`, (event: CustomEvent<ElementState>) => void>;

export interface PhoneConfirmProps
  extends
    DetailedHTMLProps<HTMLAttributes<PhoneConfirm>, PhoneConfirm>,
    Partial<Listeners & Pick<PhoneConfirm, "token" | "texts" | "fetch" | "captcha">> {
  api: string;
  name?: string;
  required?: boolean;
  phone?: string;
  "call-mode"?: string;
  theme?: "light" | "dark";
}

declare module "react" {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- React declares its tags nowhere else
  namespace JSX {
    interface IntrinsicElements {
      "phone-confirm": PhoneConfirmProps;
    }
  }
}
