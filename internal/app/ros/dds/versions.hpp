// The differences between Fast DDS 2 and 3, under one set of names.
#pragma once

#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/topic/TopicDataType.hpp>

#ifdef CTILQR_FASTDDS3
#include <fastdds/LibrarySettings.hpp>
#include <fastdds/rtps/common/WriteParams.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>
#include <fastdds/utils/IPLocator.hpp>
#else
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#include <fastrtps/xmlparser/XMLProfileManager.h>
#endif

using namespace eprosima::fastdds::dds;
using eprosima::fastdds::rtps::UDPv4TransportDescriptor;

#ifdef CTILQR_FASTDDS3

namespace rtps = eprosima::fastdds::rtps;
using eprosima::fastdds::ResourceLimitedContainerConfig;

// A keyless type with no type information.
class KeylessType : public TopicDataType {
 protected:
  KeylessType(const char *name, uint32_t usual_size) {
    set_name(name);
    max_serialized_type_size = usual_size;
  }
  virtual uint32_t size(const void *sample) = 0;
  virtual bool store(const void *sample, rtps::SerializedPayload_t &payload) = 0;
  virtual bool load(const rtps::SerializedPayload_t &payload, void *sample) = 0;
  virtual void *create() = 0;
  virtual void destroy(void *sample) = 0;

 private:
  uint32_t calculate_serialized_size(const void *sample, DataRepresentationId_t) override { return size(sample); }
  bool serialize(const void *sample, rtps::SerializedPayload_t &payload, DataRepresentationId_t) override {
    return store(sample, payload);
  }
  bool deserialize(rtps::SerializedPayload_t &payload, void *sample) override { return load(payload, sample); }
  void *create_data() override { return create(); }
  void delete_data(void *sample) override { destroy(sample); }
  bool compute_key(rtps::SerializedPayload_t &, rtps::InstanceHandle_t &, bool) override { return false; }
  bool compute_key(const void *, rtps::InstanceHandle_t &, bool) override { return false; }
};

inline bool succeeded(ReturnCode_t code) { return code == RETCODE_OK; }

inline void disable_intraprocess() {
  eprosima::fastdds::LibrarySettings settings;
  settings.intraprocess_delivery = eprosima::fastdds::INTRAPROCESS_OFF;
  DomainParticipantFactory::get_instance()->set_library_settings(settings);
}

inline void set_times(DataReaderQos &qos, Duration_t response) {
  qos.reliable_reader_qos().times.heartbeat_response_delay = response;
}

inline void set_times(DataWriterQos &qos, Duration_t response, Duration_t heartbeat) {
  qos.reliable_writer_qos().times.nack_response_delay = response;
  qos.reliable_writer_qos().times.heartbeat_period = heartbeat;
}

#else

namespace rtps = eprosima::fastrtps::rtps;
using eprosima::fastrtps::Duration_t;
using eprosima::fastrtps::ResourceLimitedContainerConfig;

class KeylessType : public TopicDataType {
 protected:
  KeylessType(const char *name, uint32_t usual_size) {
    setName(name);
    m_typeSize = usual_size;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  virtual uint32_t size(const void *sample) = 0;
  virtual bool store(const void *sample, rtps::SerializedPayload_t &payload) = 0;
  virtual bool load(const rtps::SerializedPayload_t &payload, void *sample) = 0;
  virtual void *create() = 0;
  virtual void destroy(void *sample) = 0;

 private:
  std::function<uint32_t()> getSerializedSizeProvider(void *sample) override {
    return [this, sample] { return size(sample); };
  }
  bool serialize(void *sample, rtps::SerializedPayload_t *payload) override { return store(sample, *payload); }
  bool deserialize(rtps::SerializedPayload_t *payload, void *sample) override { return load(*payload, sample); }
  void *createData() override { return create(); }
  void deleteData(void *sample) override { destroy(sample); }
  bool getKey(void *, rtps::InstanceHandle_t *, bool) override { return false; }
};

inline bool succeeded(bool written) { return written; }
inline bool succeeded(eprosima::fastrtps::types::ReturnCode_t code) { return code == code.RETCODE_OK; }

inline void disable_intraprocess() {
  eprosima::fastrtps::LibrarySettingsAttributes settings;
  settings.intraprocess_delivery = eprosima::fastrtps::INTRAPROCESS_OFF;
  eprosima::fastrtps::xmlparser::XMLProfileManager::library_settings(settings);
}

inline void set_times(DataReaderQos &qos, Duration_t response) {
  qos.reliable_reader_qos().times.heartbeatResponseDelay = response;
}

inline void set_times(DataWriterQos &qos, Duration_t response, Duration_t heartbeat) {
  qos.reliable_writer_qos().times.nackResponseDelay = response;
  qos.reliable_writer_qos().times.heartbeatPeriod = heartbeat;
}

#endif
