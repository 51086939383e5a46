// Chrome on Android offers the code of an SMS whose last line names the site. It must be listening before one comes.

// How it gives up, after four minutes. It says the same at once when it can't listen, hence the pause.
const TIMED_OUT = "InvalidStateError";
const PAUSE_MILLISECONDS = 1000;

export async function listenForCodes(signal: AbortSignal, onCode: (code: string) => void): Promise<void> {
  const wanted = { otp: { transport: ["sms"] }, signal };
  while ("OTPCredential" in window && !signal.aborted) {
    try {
      const otp = (await navigator.credentials.get(wanted)) as { code?: string } | null;
      if (!otp?.code) return;
      onCode(otp.code);
    } catch (error) {
      if ((error as Error).name !== TIMED_OUT) return;
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
    }
  }
}
