#include <sys/time.h>

#include <csignal>
#include <thread>

#include "session_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Gate;
using server::Reply;
using server::Step;
using tds::Fault;
using tds::Token;

Reply many_rows(std::uint64_t count) {
  return Reply()
      .columns({{"n", "int"}, {"text", "varchar(100)"}})
      .repeat_rows({{7, std::string(100, 't')}}, count)
      .done(count);
}

using Channel = SessionTest;
INSTANTIATE_TEST_SUITE_P(Tds, Channel, testing::Values(kPlain, kTls, kMars));

TEST_P(Channel, KnowsWhatTheLoginAgreed) {
  const tds::SessionState& state = session->state();
  EXPECT_EQ(std::vector<int>{state.spid}, server.sessions());
  EXPECT_EQ(state.database, server::kDatabase);
  EXPECT_EQ(state.mars, GetParam().mars);
  EXPECT_EQ(state.encrypted, GetParam().encryption == tds::Encryption::Mandatory);
  EXPECT_GT(state.packet_size, 16000U);
}

TEST_P(Channel, IsBusyUntilTheLastDone) {
  server.once(Step::Batch,
              Reply().done(1).env_change(1, "master").info(5701, "x").done().packets_of(1));
  send_batch(channel, u"two");
  EXPECT_EQ(channel.next(), Token::Done);
  EXPECT_EQ(channel.peek(), Token::Message);
  EXPECT_EQ(session->state().database, "master");
  EXPECT_EQ(channel.next(), Token::Message);
  EXPECT_EQ(channel.peek(), Token::Done);
  EXPECT_TRUE(channel.busy());
  EXPECT_EQ(channel.next(), Token::Done);
  EXPECT_FALSE(channel.busy());
  EXPECT_EQ(channel.next(), Token::End);
}

TEST_P(Channel, SendsRequestsOfEverySizeAroundAPacket) {
  const std::size_t full = (session->state().packet_size - 8 - 22) / 2;
  server.on_statement([](const auto&, const auto&) { return Reply().done(); });
  for (const std::size_t size : {full - 1, full, full + 1, 40 * full}) {
    ASSERT_EQ(run_batch(*session, std::u16string(size, u'x')), "D");
    EXPECT_EQ(server.requests().back().sql.size(), size);
  }
}

TEST_P(Channel, StreamsALongValueBetweenCells) {
  server.once(Step::Batch, Reply()
                               .columns({{"a", "int"}, {"b", "varbinary(max)"}})
                               .huge_row({5}, std::string(1000, 'v'), 3000)
                               .done(1));
  send_batch(channel, u"long");
  ASSERT_EQ(channel.next(), Token::Columns);
  ASSERT_EQ(channel.next(), Token::Row);
  ASSERT_EQ(channel.cells().size(), 1U);
  ASSERT_TRUE(channel.at_long_value());
  EXPECT_EQ(channel.long_value_size(), 3'000'000U);
  std::size_t total = 0;
  while (const std::size_t size = channel.read_long_value().size()) total += size;
  EXPECT_EQ(total, 3'000'000U);
  channel.continue_row();
  EXPECT_EQ(channel.first_cell(), 2U);
  EXPECT_EQ(read_reply(channel), "D");
}

TEST_P(Channel, FollowsTransactionsAndSendsTheirDescriptor) {
  const std::string descriptor("\7\0\0\0\0\0\0\0", 8);
  server.once(Step::Batch, Reply().env_change(8, descriptor).done());
  run_batch(*session, u"begin");
  EXPECT_EQ(session->state().transaction, 7U);
  server.once(Step::Batch, Reply().env_change(10, "", descriptor).done());
  run_batch(*session, u"end");
  EXPECT_EQ(server.requests().back().transaction_descriptor, 7U);
  EXPECT_EQ(session->state().transaction, 0U);
  EXPECT_EQ(session->state().rollbacks, 1U);
}

TEST_P(Channel, RecoversFromATimeout) {
  server.once(Step::Batch, Reply().wait(Gate()).done());
  send_batch(channel, u"slow", {.timeout_ms = 20});
  EXPECT_TRUE(throws(Fault::Timeout, "", [&] { channel.next(); }));
  channel.cancel(kPatient.timeout_ms);
  EXPECT_EQ(run_batch(*session, u"one"), "CRD");
}

TEST_P(Channel, IsInterruptedFromAnotherThread) {
  const Gate gate;
  tds::Interrupter interrupter;
  server.once(Step::Batch, Reply().wait(gate).done());
  send_batch(channel, u"slow", {.interrupter = &interrupter});
  const std::jthread other([&] {
    EXPECT_TRUE(gate.wait_for_arrivals());
    interrupter.request();
  });
  EXPECT_TRUE(throws(Fault::Interrupted, "", [&] { channel.next(); }));
  channel.cancel(kPatient.timeout_ms);
  EXPECT_EQ(run_batch(*session, u"one"), "CRD");
}

TEST_P(Channel, TimesOutOnAReplyThatNeverPauses) {
  server.once(Step::Batch, many_rows(std::uint64_t{1} << 40));
  send_batch(channel, u"endless", {.timeout_ms = 30});
  EXPECT_TRUE(throws(Fault::Timeout, "", [&] { read_reply(channel); }));
  channel.cancel(kPatient.timeout_ms);
  EXPECT_EQ(run_batch(*session, u"one"), "CRD");
}

TEST_P(Channel, WaitsThroughSignals) {
  struct sigaction ignoring{};
  struct sigaction before{};
  ignoring.sa_handler = [](int) {};
  sigaction(SIGUSR2, &ignoring, &before);
  server.once(Step::Batch, Reply().delay(std::chrono::milliseconds(30)).done());
  send_batch(channel, u"slow");
  {
    const std::jthread signaller([waiting = pthread_self()](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::yield()) pthread_kill(waiting, SIGUSR2);
    });
    EXPECT_EQ(read_reply(channel), "D");
  }
  sigaction(SIGUSR2, &before, nullptr);
}

TEST_P(Channel, BreaksTheSessionIfACancelIsNotAcknowledged) {
  server.once(Step::Batch, Reply().stall());
  send_batch(channel, u"stuck");
  channel.cancel(20);
  EXPECT_FALSE(channel.busy());
  EXPECT_TRUE(session->is_broken());
  EXPECT_TRUE(throws(Fault::LinkLost, "cancel", [&] { send_batch(channel, u"one"); }));
}

TEST_P(Channel, CancelsAReplyThatHasArrivedWithNoRoundTrip) {
  send_batch(channel, u"one");
  ASSERT_EQ(channel.next(), Token::Columns);
  ASSERT_TRUE(channel.reply_has_arrived());
  channel.cancel();
  EXPECT_EQ(run_batch(*session, u"one"), "CRD");
  EXPECT_EQ(server.counters().attentions, 0);
}

TEST_P(Channel, CancelsAReplyThatEndedBeforeTheAttentionCame) {
  for (int i = 0; i < 20; ++i) {
    send_batch(channel, u"one");
    channel.cancel(kPatient.timeout_ms);
    ASSERT_EQ(run_batch(*session, u"one"), "CRD");
  }
}

TEST_P(Channel, DropsARequestThatIsHalfWrittenAndKeepsItsReset) {
  for (const std::size_t size : {10, 200'000}) {
    server.clear_journal();
    session->request_reset(tds::Reset::Full);
    channel.begin_request(tds::RequestKind::Batch).put_text(std::u16string(size, u'x'));
    channel.flush_some();
    channel.cancel(kPatient.timeout_ms);
    ASSERT_EQ(run_batch(*session, u"one"), "CRD");
    for (const server::Request& request : server.requests()) EXPECT_LT(request.sql.size(), 10U);
    EXPECT_EQ(server.requests().back().reset, server::Reset::Full);
  }
}

TEST_P(Channel, ResetsWithTheNextRequestOnly) {
  server.once(Step::Batch, Reply().env_change(1, "master").done());
  run_batch(*session, u"use");
  const std::uint64_t generation = session->state().generation;
  session->request_reset(tds::Reset::Full);
  EXPECT_EQ(session->state().database, server::kDatabase);
  EXPECT_NE(session->state().generation, generation);
  run_batch(*session, u"one");
  run_batch(*session, u"one");
  EXPECT_EQ(server.counters().resets, 1);
  EXPECT_EQ(server.counters().round_trips, 3);
}

TEST_P(Channel, ReportsARefusedReset) {
  session->request_reset(tds::Reset::Full);
  server.once(Step::Batch, Reply::refused_reset(18059));
  EXPECT_TRUE(throws(Fault::ResetRefused, "", [&] { run_batch(*session, u"one"); }));
  EXPECT_TRUE(throws(Fault::LinkLost, "", [&] { run_batch(*session, u"one"); }));
}

TEST_P(Channel, DoesNotTakeALostLinkForARefusedReset) {
  session->request_reset(tds::Reset::Full);
  server.once(Step::Batch, Reply().proceed().cut_after(0));
  EXPECT_TRUE(throws(Fault::LinkLost, "", [&] { run_batch(*session, u"one"); }));
}

TEST_P(Channel, DoesNotTakeAnErrorAfterTheAcknowledgementForARefusedReset) {
  session->request_reset(tds::Reset::Full);
  server.once(Step::Batch, Reply().error(596, "killed", 21).done().close());
  EXPECT_EQ(run_batch(*session, u"one"), "MD");
  EXPECT_TRUE(session->is_broken());
}

TEST_P(Channel, DoesNotTakeAReplyThatStopsEarlyForAWholeOne) {
  const Reply rows = Reply().columns({{"a", "int"}}).row({1});
  server.once(Step::Batch, Reply::recorded(Reply(rows).exact_done(0xFD, 0x11, 0xC1, 1).bytes()));
  EXPECT_TRUE(throws(Fault::Protocol, "before its end", [&] { run_batch(*session, u"short"); }));
  EXPECT_TRUE(session->is_broken());
}

TEST_P(Channel, SeesThatTheServerHasClosedWithNoRoundTrip) {
  EXPECT_TRUE(session->is_alive());
  server.kill_all();
  while (session->is_alive()) std::this_thread::yield();
  EXPECT_TRUE(session->is_broken());
  EXPECT_EQ(server.counters().round_trips, 0);
}

TEST_P(Channel, IsSeveredFromAnotherThreadForGood) {
  const Gate gate;
  server.once(Step::Batch, Reply().wait(gate).done());
  send_batch(channel, u"slow");
  const std::jthread other([&] {
    EXPECT_TRUE(gate.wait_for_arrivals());
    session->sever();
  });
  EXPECT_TRUE(throws(Fault::LinkLost, "", [&] { channel.next(); }));
  EXPECT_TRUE(throws(Fault::LinkLost, "", [&] { session->recover_if_closed(kPatient); }));
}

using Mars = SessionTest;
INSTANTIATE_TEST_SUITE_P(Tds, Mars, testing::Values(kMars));

TEST_P(Mars, LeavesTheCellsOfOneChannelAloneWhileAnotherReads) {
  server.answer("many", many_rows(20'000));
  send_batch(channel, u"many");
  ASSERT_EQ(channel.next(), Token::Columns);
  ASSERT_EQ(channel.next(), Token::Row);
  const tds::Cell cell = channel.cells()[0];
  EXPECT_EQ(run_batch(*session, u"many").size(), 20'002U);
  EXPECT_EQ(tds::load<std::int32_t>(cell.data), 7);
  EXPECT_EQ(read_reply(channel).size(), 20'000U);
}

TEST_P(Mars, OpensTheWindowForTheAcknowledgementOfACancel) {
  for (std::size_t packets = 1; packets <= 9; ++packets) {
    const Reply reply = Reply().info(1, std::string(packets * 50 - 35, 'x')).done();
    server.once(Step::Batch, Reply::recorded(reply.bytes()).packets_of(100).ignore_attention());
    send_batch(channel, u"a few packets");
    channel.cancel(kPatient.timeout_ms);
    ASSERT_FALSE(session->is_broken()) << packets;
  }
}

TEST_P(Mars, ClosesSpareChannelsAndOpensThemAgain) {
  for (int round = 0; round < 3; ++round) {
    std::vector<tds::Channel*> channels;
    for (int i = 0; i < 10; ++i) {
      channels.push_back(session->idle_channel(kPatient));
      send_batch(*channels.back(), u"one");
    }
    for (tds::Channel* one : channels) ASSERT_EQ(read_reply(*one), "CRD");
    session->shrink();
    ASSERT_TRUE(session->is_alive());
  }
}

}  // namespace
}  // namespace tidepool::test
