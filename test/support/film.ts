// An animated GIF of the editor. Each frame is taken when the test says so, and lasts as long as it says.
import { applyPalette, GIFEncoder, quantize } from 'gifenc';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { PNG } from 'pngjs';
import { ROOT } from './cli';

const UNCHANGED = 255;

export class Film {
  private readonly frames: { png: Buffer; delay: number }[] = [];

  constructor(private readonly page: Page) {}

  async shoot(delay: number) {
    this.frames.push({ png: await this.page.screenshot({ animations: 'disabled' }), delay });
  }

  save(title: string) {
    const gif = GIFEncoder();
    const pictures = this.frames.map(({ png }) => PNG.sync.read(png));
    const palette = quantize(new Uint8Array(Buffer.concat([pictures[0].data, pictures.at(-1).data])), UNCHANGED);
    const padded = Array.from({ length: UNCHANGED + 1 }, (_, at) => palette[at] ?? [0, 0, 0]);
    let before: Uint8Array | undefined;
    for (const [at, { data, width, height }] of pictures.entries()) {
      const colours: Uint8Array = applyPalette(new Uint8Array(data), palette);
      const changes = colours.map((colour, pixel) => (colour === before?.[pixel] ? UNCHANGED : colour));
      const options = {
        palette: before ? undefined : padded,
        transparent: !!before,
        transparentIndex: UNCHANGED,
        dispose: 1,
      };
      gif.writeFrame(changes, width, height, { ...options, delay: this.frames[at].delay });
      before = colours;
    }
    gif.finish();
    writeFileSync(join(ROOT, 'test-results', `${title}.gif`), gif.bytes());
  }
}
