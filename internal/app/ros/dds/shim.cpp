#include "shim.h"

#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#include <fastrtps/xmlparser/XMLProfileManager.h>

#include <algorithm>
#include <condition_variable>
#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/dds/topic/TopicDataType.hpp>
#include <list>
#include <mutex>
#include <set>
#include <vector>

using namespace eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;
using eprosima::fastrtps::Duration_t;
using eprosima::fastrtps::types::ReturnCode_t;

namespace {

// A sample. A writer sends the bytes at data; a reader fills buffer.
struct Bytes {
  const uint8_t *data = nullptr;
  size_t size = 0;
  std::vector<uint8_t> buffer;
};

// A keyless type that passes serialised bytes through under any name.
class OpaqueType : public TopicDataType {
 public:
  OpaqueType(const char *name, uint32_t max_sample) : max_sample_(max_sample) {
    setName(name);
    m_typeSize = 256;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  bool serialize(void *sample, rtps::SerializedPayload_t *payload) override {
    auto *bytes = static_cast<Bytes *>(sample);
    if (bytes->size > payload->max_size) return false;
    std::memcpy(payload->data, bytes->data, bytes->size);
    payload->length = static_cast<uint32_t>(bytes->size);
    payload->encapsulation = CDR_LE;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t *payload, void *sample) override {
    static_cast<Bytes *>(sample)->buffer.assign(payload->data,
                                                payload->data + std::min(payload->length, max_sample_));
    return true;
  }
  std::function<uint32_t()> getSerializedSizeProvider(void *sample) override {
    return [sample] { return static_cast<uint32_t>(static_cast<Bytes *>(sample)->size); };
  }
  void *createData() override { return new Bytes; }
  void deleteData(void *sample) override { delete static_cast<Bytes *>(sample); }
  bool getKey(void *, rtps::InstanceHandle_t *, bool) override { return false; }

 private:
  uint32_t max_sample_;
};

// UDP that receives datagrams of any size, but sends none that IP would split.
// A 64 kB datagram is 45 Ethernet frames, and is lost whole if one of them is,
// whereas DDS resends its own fragments singly. Lowering maxMessageSize instead
// would also drop the large datagrams that other nodes send.
struct UnfragmentedUDP : eprosima::fastdds::rtps::UDPv4TransportDescriptor {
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
  if (!options.loopback && !qos.transport().use_builtin_transports) return;  // the XML profile's own
  std::shared_ptr<eprosima::fastdds::rtps::UDPv4TransportDescriptor> udp;
  if (options.loopback) {
    udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
    udp->interfaceWhiteList = {"127.0.0.1"};
  } else {
    udp = std::make_shared<UnfragmentedUDP>();
  }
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
    builtin.metatrafficUnicastLocatorList.push_back(rtps::Locator_t());
  } else if (peer_count > 0) {
    // Naming any peer suppresses the default one, the multicast group.
    const uint8_t group[] = {239, 255, 0, 1};
    rtps::Locator_t everyone = locator(group);
    everyone.port = qos.wire_protocol().port.getMulticastPort(options.domain);
    builtin.initialPeersList.push_back(everyone);
  }
  if (options.alone) {
    qos.allocation().participants = eprosima::fastrtps::ResourceLimitedContainerConfig::fixed_size_configuration(1);
  }
}

template <class EndpointQos>
EndpointQos endpoint_qos(const shim_qos &wanted) {
  EndpointQos qos;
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
    // Nodes that share a process then talk exactly as those that do not.
    eprosima::fastrtps::LibrarySettingsAttributes settings;
    settings.intraprocess_delivery = eprosima::fastrtps::INTRAPROCESS_OFF;
    eprosima::fastrtps::xmlparser::XMLProfileManager::library_settings(settings);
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

shim_endpoint *shim_create(shim_participant *p, const char *name, const char *type, shim_qos wanted,
                           shim_guid *guid) try {
  if (p->participant->find_type(type).empty()) {
    TypeSupport(new OpaqueType(type, p->max_sample)).register_type(p->participant);
  }
  auto *topic = dynamic_cast<Topic *>(p->participant->lookup_topicdescription(name));
  if (!topic) topic = p->participant->create_topic(name, type, TOPIC_QOS_DEFAULT);
  if (!topic || topic->get_type_name() != type) return nullptr;

  shim_endpoint *e = &p->endpoints.emplace_back();
  const Duration_t millisecond(0, 1000000);
  if (wanted.reader) {
    auto qos = endpoint_qos<DataReaderQos>(wanted);
    qos.reliable_reader_qos().times.heartbeatResponseDelay = millisecond;
    if (!(e->reader = p->subscriber->create_datareader(topic, qos, e))) return nullptr;
    *guid = to_c(e->reader->guid());
  } else {
    auto qos = endpoint_qos<DataWriterQos>(wanted);
    // By default a lost sample is not noticed for three seconds.
    qos.reliable_writer_qos().times.heartbeatPeriod = Duration_t(0, 50000000);
    qos.reliable_writer_qos().times.nackResponseDelay = millisecond;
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
  return e->writer->write(&bytes, params) ? to_c(params.sample_identity()).sequence : 0;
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
    empty = e->reader->take_next_sample(&e->taken, &info) != ReturnCode_t::RETCODE_OK;
    if (!empty && info.valid_data) {
      *sample = {buffer.data(), buffer.size(), to_c(info.sample_identity), to_c(info.related_sample_identity)};
      return true;
    }
  }
}

void shim_stop(shim_endpoint *e) { e->signal(e->stopped); }
