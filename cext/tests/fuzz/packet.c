/* The decoder takes any bytes, and what it accepts packs to the same bytes again. */
#include "rig.h"

static void decode(const uint8_t *data, size_t size)
{
    uint8_t again[ONBOARD_PACKET_BYTES];
    onboard_report report;
    uint16_t apid;
    if (onboard_unpack(data, size, &report, &apid) != ONBOARD_OK) {
        CHECK(report.decision == ONBOARD_TRANSMIT);
        return;
    }
    CHECK(onboard_pack(&report, apid, again, sizeof again) == ONBOARD_OK);
    /* Only the sequence count, and so the CRC, may differ. */
    CHECK(memcmp(again, data, 2) == 0 && memcmp(again + 4, data + 4, sizeof again - 6u) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* A fuzzer cannot guess a CRC, so the input is also laid over a sound packet, which is then closed anew.
     */
    const onboard_report blank = {0};
    uint8_t packet[ONBOARD_PACKET_BYTES];
    size_t length;
    decode(data, size);
    CHECK(onboard_pack(&blank, 1, packet, sizeof packet) == ONBOARD_OK);
    for (size_t i = 0; i + 1u < size; i += 2u) packet[data[i] % sizeof packet] = data[i + 1u];
    length = packet[5] + 7u;
    renew_packet_crc(packet, length < sizeof packet ? length : sizeof packet);
    decode(packet, sizeof packet);
    return 0;
}
