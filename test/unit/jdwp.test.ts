import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DataReader } from '../../src/jdwp/codec';
import { ConnectionError } from '../../src/jdwp/errors';
import { readEventSet } from '../../src/jdwp/events';
import { encodePacket, type Packet, PacketDecoder } from '../../src/jdwp/packets';

const SEED = { seed: 20261220, numRuns: 500 };
const data = fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes));
const id = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const packets = fc.array(
  fc.oneof(
    fc.record({ kind: fc.constant('reply'), id, error: fc.nat(0xffff), data }),
    fc.record({ kind: fc.constant('command'), id, set: fc.nat(255), command: fc.nat(255), data }),
  ) as fc.Arbitrary<Packet>,
  { minLength: 1 },
);

test('a packet is laid out as the specification says', () => {
  const packet = encodePacket({ kind: 'command', id: 2, set: 1, command: 7, data: Buffer.from([9]) });
  expect(packet.toString('hex')).toBe('0000000c' + '00000002' + '00' + '0107' + '09');
});

test('packets come out whole wherever the stream is split', () => {
  fc.assert(
    fc.property(packets, fc.array(fc.nat(40), { size: 'large' }), (sent, sizes) => {
      let rest = Buffer.concat(sent.map(encodePacket));
      const decoder = new PacketDecoder();
      const received = [...sizes, rest.length].flatMap((size) => {
        const chunk = rest.subarray(0, size);
        rest = rest.subarray(size);
        return decoder.push(chunk);
      });
      expect(received).toEqual(sent);
    }),
    SEED,
  );
});

test('a truncated packet is never delivered', () => {
  fc.assert(
    fc.property(packets, fc.nat(), (sent, seed) => {
      const all = Buffer.concat(sent.map(encodePacket));
      const missing = 1 + (seed % encodePacket(sent.at(-1)!).length);
      expect(new PacketDecoder().push(all.subarray(0, all.length - missing))).toEqual(sent.slice(0, -1));
    }),
    SEED,
  );
});

test.each([0, 10, 2 ** 31])('a length of %d is refused', (length) => {
  const header = Buffer.alloc(11);
  header.writeUInt32BE(length);
  expect(() => new PacketDecoder().push(header)).toThrow(ConnectionError);
});

test('an event set that claims more than it holds is refused', () => {
  const sizes = { field: 8, method: 8, object: 8, type: 8, frame: 8 };
  fc.assert(
    fc.property(data, (rest) => {
      const reader = new DataReader(Buffer.concat([Buffer.from('007fffffff', 'hex'), rest]), sizes);
      expect(() => readEventSet(reader)).toThrow(ConnectionError);
    }),
    SEED,
  );
});
