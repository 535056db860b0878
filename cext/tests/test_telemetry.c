/* Packets: nothing is lost on the way, and nothing damaged gets through. */
#include "rig.h"

#define APID 0x2A5u
#define VERSION_BYTE 7u

static uint8_t packet[ONBOARD_PACKET_BYTES];

static onboard_report example(void)
{
    onboard_report report;
    memset(&report, 0, sizeof report);
    report.scene = 0x01020304;
    report.width = 30000;
    report.height = 0x20000000;
    report.counts.valid = (uint64_t)5 << 40;
    report.counts.cloud = (uint64_t)2 << 40;
    report.counts.snow = (uint64_t)1 << 40;
    report.cloud_cover = 40 * ONBOARD_PERCENT;
    report.snow_cover = 20 * ONBOARD_PERCENT;
    report.max_cover = 30 * ONBOARD_PERCENT;
    report.decision = ONBOARD_DISCARD;
    report.reason = ONBOARD_OVER_LIMIT;
    report.method = ONBOARD_BAYES;
    report.calibrated = 1;
    report.flag_lines = 0x200000;
    report.flag_count = ONBOARD_SEGMENT_FLAGS;
    report.faults = 300;
    report.reloads = 2;
    report.refusals = 3;
    report.profile_crc = 0xDEADBEEF;
    for (size_t i = 0; i < sizeof report.flags; i++) report.flags[i] = (uint8_t)(37u * i);
    return report;
}

static void pack(onboard_report report)
{
    CHECK(onboard_pack(&report, APID, packet, sizeof packet) == ONBOARD_OK);
}

/* From a buffer of just that size. A refused packet must not leave `discard` behind. */
static onboard_status unpack(size_t bytes)
{
    uint8_t *exact = malloc(bytes);
    onboard_report report = example();
    const onboard_status status = onboard_unpack(memcpy(exact, packet, bytes), bytes, &report, NULL);
    CHECK(status == ONBOARD_OK || report.decision == ONBOARD_TRANSMIT);
    free(exact);
    return status;
}

static void a_report_survives_the_round_trip(void)
{
    const onboard_report sent = example();
    onboard_report received;
    uint16_t apid;
    pack(sent);
    CHECK(onboard_unpack(packet, sizeof packet, &received, &apid) == ONBOARD_OK && apid == APID);
    CHECK(same_verdict(sent, received) && received.counts.valid == sent.counts.valid &&
          received.flags[31] == sent.flags[31]);
    CHECK(received.scene == sent.scene && received.faults == 300 && received.reloads == 2 &&
          received.refusals == 3);
    renew_packet_crc(packet, sizeof packet);
    CHECK(unpack(sizeof packet) == ONBOARD_OK);
}

static void any_flipped_bit_and_any_truncation_is_refused(void)
{
    pack(example());
    for (size_t bit = 0; bit < 8u * sizeof packet; bit++) {
        flip(packet, bit);
        CHECK(unpack(sizeof packet) == ONBOARD_ERR_PACKET);
        flip(packet, bit);
    }
    for (size_t bytes = 1; bytes < sizeof packet; bytes++) CHECK(unpack(bytes) == ONBOARD_ERR_PACKET);
}

static onboard_status with_byte(size_t index, uint8_t value, size_t bytes)
{
    pack(example());
    packet[5] = (uint8_t)(bytes - 7u);
    packet[index] = value;
    renew_packet_crc(packet, bytes);
    return unpack(sizeof packet);
}

static void a_good_crc_is_not_enough(void)
{
    CHECK(with_byte(VERSION_BYTE, ONBOARD_PACKET_VERSION + 1, sizeof packet) == ONBOARD_ERR_VERSION);
    CHECK(with_byte(VERSION_BYTE, ONBOARD_PACKET_VERSION + 1, 20) == ONBOARD_ERR_VERSION);
    CHECK(with_byte(VERSION_BYTE, ONBOARD_PACKET_VERSION, 20) == ONBOARD_ERR_PACKET);
    CHECK(with_byte(5, 0, sizeof packet) == ONBOARD_ERR_PACKET);
    CHECK(with_byte(0, 0x10, sizeof packet) == ONBOARD_ERR_PACKET); /* a telecommand */
    CHECK(with_byte(2, 0x40, sizeof packet) == ONBOARD_ERR_PACKET); /* a first segment */
}

#define IMPLAUSIBLE(change)                                 \
    do {                                                    \
        onboard_report report = example();                  \
        change;                                             \
        pack(report);                                       \
        CHECK(unpack(sizeof packet) == ONBOARD_ERR_PACKET); \
    } while (0)

static void a_report_that_no_engine_gives_is_refused(void)
{
    IMPLAUSIBLE(report.reason = ONBOARD_FAULT);
    IMPLAUSIBLE((report.decision = ONBOARD_TRANSMIT, report.reason = 200));
    IMPLAUSIBLE(report.method = ONBOARD_BAYES + 1);
    IMPLAUSIBLE(report.flag_count++);
    IMPLAUSIBLE(report.height = 1);
    IMPLAUSIBLE(report.counts.cloud = UINT64_MAX);
    IMPLAUSIBLE(report.counts.snow = UINT64_MAX);
    IMPLAUSIBLE(report.cloud_cover = report.max_cover);
}

static void arguments_are_checked(void)
{
    onboard_report report = example();
    CHECK(onboard_pack(NULL, APID, packet, sizeof packet) == ONBOARD_ERR_NULL);
    CHECK(onboard_pack(&report, APID, NULL, sizeof packet) == ONBOARD_ERR_NULL);
    CHECK(onboard_pack(&report, APID, packet, sizeof packet - 1u) == ONBOARD_ERR_SIZE);
    CHECK(onboard_pack(&report, 2047, packet, sizeof packet) == ONBOARD_ERR_SETTING);
    CHECK(onboard_unpack(NULL, sizeof packet, &report, NULL) == ONBOARD_ERR_NULL);
    CHECK(onboard_unpack(packet, sizeof packet, NULL, NULL) == ONBOARD_ERR_NULL);
}

int main(void)
{
    a_report_survives_the_round_trip();
    any_flipped_bit_and_any_truncation_is_refused();
    a_good_crc_is_not_enough();
    a_report_that_no_engine_gives_is_refused();
    arguments_are_checked();
    return 0;
}
