// `polyadic send` and `receive`, over loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { POLYADIC, path } from "./clips.js";

/** Streams the first `count` frames of a file into the recording `name`. It gives a function that stops both ends. */
export async function transmit(source, name, count, ...sending) {
  const options = ["--listen", "127.0.0.1:0", "--frames", `${count}`, "-o", path(name)];
  const receiver = spawn(POLYADIC, ["receive", ...options], { stdio: ["ignore", "ignore", "pipe"] });
  let [said, address] = [""];
  while (!(address = said.match(/(127\.0\.0\.1:\d+)\D/)?.[1])) said += await once(receiver.stderr, "data");
  const sender = spawn(POLYADIC, ["send", source, "--to", address, ...sending], { stdio: "ignore" });
  return () => [sender, receiver].forEach((end) => end.kill());
}
