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

test('any bytes give packets and events, or else a ConnectionError', () => {
  const sizes = { field: 8, method: 8, object: 8, type: 8, frame: 8 };
  const event = fc
    .tuple(fc.constantFrom(1, 2, 4, 6, 8, 9, 20, 21, 42, 45, 46, 77, 99), data)
    .map(([kind, rest]) => Buffer.concat([Buffer.from([0, 0, 0, 0, 1, kind]), rest]));
  const damage = fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { maxLength: 3 });
  const outcomes = new Set();
  fc.assert(
    fc.property(event, damage, (body, changes) => {
      const bytes = encodePacket({ kind: 'command', id: 1, set: 64, command: 100, data: body });
      for (const [at, value] of changes) bytes[at] = value;
      try {
        for (const packet of new PacketDecoder().push(bytes))
          outcomes.add(typeof readEventSet(new DataReader(packet.data, sizes)));
      } catch (error) {
        expect(error).toBeInstanceOf(ConnectionError);
        outcomes.add('refused');
      }
    }),
    { ...SEED, numRuns: 5000 },
  );
  expect(outcomes).toEqual(new Set(['object', 'refused']));
});
