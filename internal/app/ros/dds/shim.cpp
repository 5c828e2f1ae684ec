#include "shim.h"

#include <algorithm>
#include <condition_variable>
#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <list>
#include <mutex>
#include <set>
#include <vector>

#include "versions.hpp"

namespace {

// A sample. A writer sends the bytes at data; a reader fills buffer.
struct Bytes {
  const uint8_t *data = nullptr;
  size_t size = 0;
  std::vector<uint8_t> buffer;
};

// Passes serialised bytes through under any name.
class OpaqueType : public KeylessType {
 public:
  OpaqueType(const char *name, uint32_t max_sample) : KeylessType(name, 256), max_sample_(max_sample) {}

 private:
  uint32_t size(const void *sample) override { return static_cast<uint32_t>(static_cast<const Bytes *>(sample)->size); }
  bool store(const void *sample, rtps::SerializedPayload_t &payload) override {
    if (size(sample) > payload.max_size) return false;
    payload.length = size(sample);
    payload.encapsulation = CDR_LE;
    std::memcpy(payload.data, static_cast<const Bytes *>(sample)->data, payload.length);
    return true;
  }
  bool load(const rtps::SerializedPayload_t &payload, void *sample) override {
    static_cast<Bytes *>(sample)->buffer.assign(payload.data, payload.data + std::min(payload.length, max_sample_));
    return true;
  }
  void *create() override { return new Bytes; }
  void destroy(void *sample) override { delete static_cast<Bytes *>(sample); }

  uint32_t max_sample_;
};

// UDP that receives datagrams of any size, but sends none that IP would split.
// A 64 kB datagram is 45 Ethernet frames, and is lost whole if one of them is,
// whereas DDS resends its own fragments singly. Lowering maxMessageSize instead
// would also drop the large datagrams that other nodes send.
struct UnfragmentedUDP : UDPv4TransportDescriptor {
  uint32_t max_message_size() const override { return 1400; }
};

shim_guid to_c(const rtps::GUID_t &guid) {
  shim_guid out;
  std::memcpy(out.bytes, guid.guidPrefix.value, 12);
  std::memcpy(out.bytes + 12, guid.entityId.value, 4);
  return out;
}

shim_identity to_c(const rtps::SampleIdentity &id) {
  return {to_c(id.writer_guid()), static_cast<int64_t>(id.sequence_number().to64long())};
}

rtps::Locator_t locator(const uint8_t *address) {
  rtps::Locator_t out;
  rtps::IPLocator::setIPv4(out, address);
  return out;
}

// Shared memory is left out: it fails silently between users, between
// containers and between versions of Fast DDS.
void choose_transport(DomainParticipantQos &qos, const shim_options &options) {
  const bool at_home = options.loopback || options.local;
  if (!at_home && !qos.transport().use_builtin_transports) return;  // the XML profile's own
  auto udp = at_home ? std::make_shared<UDPv4TransportDescriptor>() : std::make_shared<UnfragmentedUDP>();
  if (options.loopback) udp->interfaceWhiteList = {"127.0.0.1"};
  udp->maxInitialPeersRange = 32;
  udp->sendBufferSize = udp->receiveBufferSize = 4 << 20;  // the kernel may grant less
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports = {udp};
}

void choose_discovery(DomainParticipantQos &qos, const shim_options &options, const uint8_t *peers,
                      size_t peer_count) {
  auto &builtin = qos.wire_protocol().builtin;
  builtin.readerHistoryMemoryPolicy = builtin.writerHistoryMemoryPolicy =
      rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  // A new node often misses our first answer, and then waits for the next
  // announcement. The default of three seconds is longer than `ros2` waits.
  builtin.discovery_config.leaseDuration_announcementperiod = Duration_t(1, 0);
  for (size_t i = 0; i < peer_count; i++) builtin.initialPeersList.push_back(locator(peers + 4 * i));
  if (!options.multicast) {
    // Naming a unicast locator suppresses the default multicast one.
    builtin.metatrafficMulticastLocatorList.clear();
    const uint8_t home[] = {127, 0, 0, 1};
    builtin.metatrafficUnicastLocatorList.push_back(options.local ? locator(home) : rtps::Locator_t());
    if (options.local) qos.wire_protocol().default_unicast_locator_list.push_back(locator(home));
  } else if (peer_count > 0) {
    // Naming any peer suppresses the default one, the multicast group.
    const uint8_t group[] = {239, 255, 0, 1};
    rtps::Locator_t everyone = locator(group);
    everyone.port = qos.wire_protocol().port.getMulticastPort(options.domain);
    builtin.initialPeersList.push_back(everyone);
  }
  if (options.alone) {
    qos.allocation().participants = ResourceLimitedContainerConfig::fixed_size_configuration(1);
  }
}

template <class EndpointQos>
EndpointQos endpoint_qos(const shim_qos &wanted, const char *user_data) {
  EndpointQos qos;
  qos.user_data().data_vec({user_data, user_data + std::strlen(user_data)});
  qos.reliability().kind = wanted.reliable ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
  qos.durability().kind = wanted.latched ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
  qos.history().kind = KEEP_LAST_HISTORY_QOS;
  qos.history().depth = wanted.depth;
  // The default limit, 400 samples, must not cut a deeper history short.
  auto &limits = qos.resource_limits();
  if (wanted.depth > limits.max_samples_per_instance) {
    limits.max_instances = 1;
    limits.max_samples = limits.max_samples_per_instance = wanted.depth;
  }
  // One large sample must not leave a large buffer behind in every slot.
  qos.endpoint().history_memory_policy = rtps::DYNAMIC_RESERVE_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

}  // namespace

struct shim_endpoint : DataReaderListener, DataWriterListener {
  DataReader *reader = nullptr;
  DataWriter *writer = nullptr;
  Bytes taken;

  std::mutex mutex;  // guards what follows, and is never held across a call into Fast DDS
  std::condition_variable changed;
  std::set<rtps::GUID_t> matched;
  bool available = false, stopped = false;

  void signal(bool &flag) {
    {
      std::lock_guard<std::mutex> lock(mutex);
      flag = true;
    }
    changed.notify_one();
  }
  void match(const rtps::InstanceHandle_t &handle, int change) {
    std::lock_guard<std::mutex> lock(mutex);
    if (change > 0) matched.insert(rtps::iHandle2GUID(handle));
    if (change < 0) matched.erase(rtps::iHandle2GUID(handle));
  }
  void on_data_available(DataReader *) override { signal(available); }
  void on_subscription_matched(DataReader *, const SubscriptionMatchedStatus &s) override {
    match(s.last_publication_handle, s.current_count_change);
  }
  void on_publication_matched(DataWriter *, const PublicationMatchedStatus &s) override {
    match(s.last_subscription_handle, s.current_count_change);
  }
};

struct shim_participant {
  DomainParticipant *participant;
  Publisher *publisher;
  Subscriber *subscriber;
  uint32_t max_sample;
  std::list<shim_endpoint> endpoints;
};

shim_participant *shim_open(shim_options options, const char *user_data, const uint8_t *peers,
                            size_t peer_count, shim_guid *guid) try {
  auto *factory = DomainParticipantFactory::get_instance();
  static std::once_flag once;
  std::call_once(once, [factory] {
    factory->load_profiles();
    disable_intraprocess();  // Nodes that share a process then talk exactly as those that do not.
  });
  DomainParticipantQos qos = factory->get_default_participant_qos();
  qos.user_data().data_vec({user_data, user_data + std::strlen(user_data) + 1});
  choose_transport(qos, options);
  choose_discovery(qos, options, peers, peer_count);
  DomainParticipant *participant = factory->create_participant(options.domain, qos);
  if (!participant) return nullptr;
  *guid = to_c(participant->guid());
  auto *p = new shim_participant{participant, participant->create_publisher(PUBLISHER_QOS_DEFAULT),
                                 participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT), options.max_sample, {}};
  if (p->publisher && p->subscriber) return p;
  shim_close(p);
  return nullptr;
} catch (const std::exception &) {
  return nullptr;
}

void shim_close(shim_participant *p) {
  p->participant->delete_contained_entities();
  DomainParticipantFactory::get_instance()->delete_participant(p->participant);
  delete p;
}

shim_endpoint *shim_create(shim_participant *p, const char *name, const char *type, const char *user_data,
                           shim_qos wanted, shim_guid *guid) try {
  if (p->participant->find_type(type).empty()) {
    TypeSupport(new OpaqueType(type, p->max_sample)).register_type(p->participant);
  }
  auto *topic = dynamic_cast<Topic *>(p->participant->lookup_topicdescription(name));
  if (!topic) topic = p->participant->create_topic(name, type, TOPIC_QOS_DEFAULT);
  if (!topic || topic->get_type_name() != type) return nullptr;

  shim_endpoint *e = &p->endpoints.emplace_back();
  const Duration_t millisecond(0, 1000000);
  if (wanted.reader) {
    auto qos = endpoint_qos<DataReaderQos>(wanted, user_data);
    set_times(qos, millisecond);
    if (!(e->reader = p->subscriber->create_datareader(topic, qos, e))) return nullptr;
    *guid = to_c(e->reader->guid());
  } else {
    auto qos = endpoint_qos<DataWriterQos>(wanted, user_data);
    // By default a lost sample is not noticed for three seconds.
    set_times(qos, millisecond, Duration_t(0, 50000000));
    if (!(e->writer = p->publisher->create_datawriter(topic, qos, e))) return nullptr;
    *guid = to_c(e->writer->guid());
  }
  return e;
} catch (const std::exception &) {
  return nullptr;
}

int shim_matched(shim_endpoint *e, shim_guid prefix, size_t size) {
  std::lock_guard<std::mutex> lock(e->mutex);
  return static_cast<int>(std::count_if(e->matched.begin(), e->matched.end(), [&](const rtps::GUID_t &guid) {
    return std::memcmp(to_c(guid).bytes, prefix.bytes, size) == 0;
  }));
}

int64_t shim_write(shim_endpoint *e, const uint8_t *data, size_t size, shim_identity related) try {
  rtps::WriteParams params;
  auto &id = params.related_sample_identity();
  std::memcpy(id.writer_guid().guidPrefix.value, related.guid.bytes, 12);
  std::memcpy(id.writer_guid().entityId.value, related.guid.bytes + 12, 4);
  if (related.sequence != 0) {
    id.sequence_number() = {static_cast<int32_t>(related.sequence >> 32), static_cast<uint32_t>(related.sequence)};
  }
  Bytes bytes{data, size, {}};
  return succeeded(e->writer->write(&bytes, params)) ? to_c(params.sample_identity()).sequence : 0;
} catch (const std::exception &) {
  return 0;
}

void shim_flush(shim_endpoint *e, int64_t nanoseconds) {
  e->writer->wait_for_acknowledgments(Duration_t(nanoseconds * 1e-9L));
}

bool shim_take(shim_endpoint *e, shim_sample *sample) {
  auto &buffer = e->taken.buffer;
  if (buffer.capacity() > 1 << 20) std::vector<uint8_t>().swap(buffer);
  for (bool empty = false;;) {
    {
      std::unique_lock<std::mutex> lock(e->mutex);
      e->changed.wait(lock, [&] { return !empty || e->available || e->stopped; });
      if (e->stopped) return false;
      e->available = false;
    }
    SampleInfo info;
    empty = !succeeded(e->reader->take_next_sample(&e->taken, &info));
    if (!empty && info.valid_data) {
      *sample = {buffer.data(), buffer.size(), to_c(info.sample_identity), to_c(info.related_sample_identity)};
      return true;
    }
  }
}

void shim_stop(shim_endpoint *e) { e->signal(e->stopped); }
